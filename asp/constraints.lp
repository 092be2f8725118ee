% What a domain must explain. These rules are grounded once for each round r of
% the loop, over the constraints C that the round adds.
%
% Input:
%   true(S,V,Objects)       view V holds of a tuple of objects in state S
%   distinct(r,C)           two states must look different, and
%   tells_apart(r,C,P)        P is a predicate on which they differ
%   produces(r,C,I,S,A,T)   in instance I, action A leads from S to T
%   place(r,C,O,N)            its arguments may be taken in this order: O is N-th
%   above(r,C,D)              it is a copy of D, and may take the later binding
%   no_other(r,C,S,A,N)     in S, these N arguments give A no transition of its own:
%   argument(r,C,K,O)         parameter K takes object O
%   active(r,C)             C binds. Only the search for an explanation switches one off.

#defined true/3. #defined distinct/2. #defined tells_apart/3. #defined produces/6.
#defined place/4. #defined above/3. #defined no_other/5. #defined argument/4.

constraint(r,C) :- distinct(r,C).
constraint(r,C) :- produces(r,C,_,_,_,_).
constraint(r,C) :- no_other(r,C,_,_,_).

%%% Distinct: some predicate that tells the two states apart is used.

:- distinct(r,C), active(r,C), not use(P) : tells_apart(r,C,P).

%%% Produces: each parameter takes one object ...

step(r,C,S,A,T) :- produces(r,C,_,S,A,T).

{ takes(r,C,K,O) : O = 0..N-1 } = 1 :- produces(r,C,I,_,A,_), objects(I,N), parameter(A,K), active(r,C).
:- takes(r,C,K,O), takes(r,C,L,O), K < L, not repeated_arguments.
:- takes(r,C,K,O), takes(r,C,K+1,P), place(r,C,O,M), place(r,C,P,N), N < M.

% ... no two transitions of one state and action take the same objects ...

differ(r,C,D) :- step(r,C,S,A,_), step(Q,D,S,A,_), D < C, takes(r,C,K,O), not takes(Q,D,K,O).
:- step(r,C,S,A,_), step(Q,D,S,A,_), D < C, active(r,C), active(Q,D), not differ(r,C,D).

tied(r,C,0)   :- above(r,C,_).
tied(r,C,K+1) :- above(r,C,D), tied(r,C,K), takes(r,C,K,O), takes(_,D,K,O).
:- above(r,C,D), tied(r,C,K), takes(r,C,K,O), takes(_,D,K,P), O < P.

% ... and so each scope stands for a tuple of objects.

binds(r,C,(),())           :- step(r,C,_,_,_), active(r,C).
binds(r,C,(K,),(O,))       :- takes(r,C,K,O).
binds(r,C,(K,L),(O,P))     :- step(r,C,_,A,_), scope(A,(K,L)), takes(r,C,K,O), takes(r,C,L,P).
binds(r,C,(K,L,M),(O,P,Q)) :- step(r,C,_,A,_), scope(A,(K,L,M)),
                              takes(r,C,K,O), takes(r,C,L,P), takes(r,C,M,Q).

% The preconditions hold in the source. Only true atoms are ever joined.

before(r,C,V,Scope) :- step(r,C,S,A,_), true(S,V,Os), may_pre(A,V,Scope,1), binds(r,C,Scope,Os).
:- step(r,C,_,A,_), pre(A,V,Scope,1), not before(r,C,V,Scope), active(r,C).
:- step(r,C,S,A,_), true(S,V,Os), pre(A,V,Scope,0), binds(r,C,Scope,Os).

% The effects hold in the target. Deletes apply first, so an add may undo one.

after(r,C,V,Scope) :- step(r,C,_,A,T), true(T,V,Os), may_eff(A,V,Scope,1), binds(r,C,Scope,Os).
:- step(r,C,_,A,_), eff(A,V,Scope,1), not after(r,C,V,Scope), active(r,C).
:- step(r,C,_,A,T), true(T,V,Os), eff(A,V,Scope,0), binds(r,C,Scope,Os), not sets(r,C,V,Os,1).

% Each change of a used predicate is an effect.

changes(r,C,V,Os,1) :- step(r,C,S,_,T), true(T,V,Os), not true(S,V,Os).
changes(r,C,V,Os,0) :- step(r,C,S,_,T), true(S,V,Os), not true(T,V,Os).

matters(r,C,V,Os,Sign) :- changes(r,C,V,Os,Sign).
matters(r,C,V,Os,1)    :- step(r,C,_,_,T), true(T,V,Os), repeated_arguments.

sets(r,C,V,Os,Sign) :- step(r,C,_,A,_), matters(r,C,V,Os,Sign), eff(A,V,Scope,Sign), binds(r,C,Scope,Os).
:- changes(r,C,V,Os,Sign), view(V,P), use(P), not sets(r,C,V,Os,Sign), active(r,C).

%%% NoOtherAction. A factor is one scope with its arguments. Tuples share their factors.

asked(r,S,A,(),())           :- no_other(r,_,S,A,_).
asked(r,S,A,(K,),(O,))       :- no_other(r,C,S,A,_), argument(r,C,K,O).
asked(r,S,A,(K,L),(O,P))     :- no_other(r,C,S,A,_), argument(r,C,K,O), argument(r,C,L,P), scope(A,(K,L)).
asked(r,S,A,(K,L,M),(O,P,Q)) :- no_other(r,C,S,A,_), scope(A,(K,L,M)),
                                argument(r,C,K,O), argument(r,C,L,P), argument(r,C,M,Q).

fails(r,S,A,Scope,Os) :- asked(r,S,A,Scope,Os), pre(A,V,Scope,1), not true(S,V,Os).
fails(r,S,A,Scope,Os) :- asked(r,S,A,Scope,Os), pre(A,V,Scope,0), true(S,V,Os).

% The arguments are excused if the action has more parameters, if a factor fails a
% precondition, or if they are those of one of the state's transitions.

excused(r,C) :- no_other(r,C,_,A,N), parameter(A,N).
excused(r,C) :- no_other(r,C,S,A,_), fails(r,S,A,(),()).
excused(r,C) :- no_other(r,C,S,A,_), argument(r,C,K,O), fails(r,S,A,(K,),(O,)).
excused(r,C) :- no_other(r,C,S,A,_), argument(r,C,K,O), argument(r,C,L,P), fails(r,S,A,(K,L),(O,P)).
excused(r,C) :- no_other(r,C,S,A,_), scope(A,(K,L,M)), argument(r,C,K,O), argument(r,C,L,P),
                argument(r,C,M,Q), fails(r,S,A,(K,L,M),(O,P,Q)).
excused(r,C) :- no_other(r,C,S,A,_), step(Q,D,S,A,_), not active(Q,D).
excused(r,C) :- no_other(r,C,S,A,_), step(Q,D,S,A,_), not strays(r,C,D).
strays(r,C,D) :- no_other(r,C,S,A,_), step(Q,D,S,A,_), argument(r,C,K,O), parameter(A,K), not takes(Q,D,K,O).

:- no_other(r,C,_,_,_), active(r,C), not excused(r,C).
