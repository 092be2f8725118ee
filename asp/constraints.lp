% What a domain must explain. These rules are instantiated once for each round r of
% the loop, over the constraints that the round adds. Rules take time to ground even where
% they match nothing, so a round leaves out each #program that it has no use for.
%
% Input:
%   true(S,V,Objects)       view V holds of a tuple of objects in state S
%   doubt(r,S)              S may be an outlier, and no earlier round has said so
%   wide(Tuple,N)           a scope or a tuple of objects has N > 2 items:
%   item(Tuple,I,X)           X is the I-th
%   active(r,X)             constraint X binds. Only the search for an explanation switches one off.
%   distinct(r,X)           two states must look different, and
%   tells_apart(r,X,P)        P is a predicate on which they differ
%   escape(r,X,E)           X allows for unlisted transitions E,
%   betrays(r,X,E,P)          unless P is used
%   part(r,C,X)             C is what X says about one slot of its action. It is one of these three:
%   produces(r,C,I,S,A,T)   in instance I, slot A may be what leads from S to T
%   place(r,C,O,N)            its arguments may be taken in this order: O is N-th
%   above(r,C,D)              it is a copy of D, and may take the later binding
%   no_other(r,C,S,A,N)     in S, these N arguments give A no transition of its own:
%   argument(r,C,K,O)         parameter K takes object O
%   matches(r,C,V,Scope)      a wide view holds of the scope's arguments
%   no_variant(r,C,D)       no binding that differs from D's in one place gives a transition of its own

#defined true/3. #defined doubt/2. #defined wide/2. #defined item/3.
#defined constraint/2. #defined distinct/2. #defined tells_apart/3. #defined part/3.
#defined produces/6. #defined place/4. #defined above/3. #defined no_other/5.
#defined argument/4. #defined matches/4.
#defined escape/3. #defined betrays/4. #defined no_variant/3.
#show outlier/1.

%%% Outliers: a few states are excused from all but Distinct.
#program outliers(r).

{ outlier(S) } :- doubt(r,S).
doubting(r) :- doubt(r,_).
:- doubting(r), max_outliers(N), #count { S : outlier(S) } > N.

%%% Distinct: some predicate that tells the two states apart is used.
#program distinct(r).

:- distinct(r,X), active(r,X), not use(P) : tells_apart(r,X,P).

%%% Produces: the transition is of one slot, the first that is free or an earlier one ...
#program produces(r).

step(r,C,S,A,T) :- produces(r,C,_,S,A,T).

open(r,X) :- part(r,C,X), step(r,C,_,A,_), optional(A).
owed(r,X) :- part(r,C,X), step(r,C,S,_,_), active(r,X), not outlier(S).
chosen(r,C) :- part(r,C,X), owed(r,X), not open(r,X).
{ chosen(r,C) : part(r,C,X) } = 1 :- open(r,X), owed(r,X).

late(r,C)    :- part(r,C,X), open(r,X), step(r,C,_,A,_), step(Q,D,_,A,_), D < C, chosen(Q,D).
in_turn(r,C) :- step(r,C,_,A,_), follows(A,B), step(Q,D,_,B,_), D < C, chosen(Q,D).
:- step(r,C,_,A,_), chosen(r,C), not filled(A).
:- step(r,C,_,A,_), chosen(r,C), follows(A,_), not in_turn(r,C).

% ... each of its parameters takes one object ...

{ takes(r,C,K,O) : O = 0..N-1 } = 1 :- produces(r,C,I,_,A,_), objects(I,N), parameter(A,K), chosen(r,C).
:- takes(r,C,K,O), takes(r,C,L,O), K < L, not repeated_arguments.

% ... in order, if it is the first of its slot: first occurrences, and then repeats ...

sorted(r,C) :- place(r,C,_,0), not late(r,C).
same(r,C,K,L) :- sorted(r,C), takes(r,C,K,O), takes(r,C,L,O), K < L, repeated_arguments.
repeat(r,C,L) :- same(r,C,_,L).
falls(r,C,K)  :- sorted(r,C), takes(r,C,K,O), takes(r,C,K+1,P), place(r,C,O,M), place(r,C,P,N), N < M.
:- falls(r,C,K), not repeat(r,C,K+1).
:- falls(r,C,K), repeat(r,C,K).
:- repeat(r,C,K), step(r,C,_,A,_), parameter(A,K+1), not repeat(r,C,K+1).
:- same(r,C,K,L), not repeat(r,C,K), step(r,C,_,A,_), in_effect(A,L), not in_effect(A,K).

% ... no two transitions of one state and slot take the same objects ...

sibling(r,C,Q,D) :- step(r,C,S,A,_), step(Q,D,S,A,_), D < C.
differ(r,C,D) :- sibling(r,C,Q,D), takes(r,C,K,O), not takes(Q,D,K,O).
:- sibling(r,C,Q,D), chosen(r,C), chosen(Q,D), not differ(r,C,D).

tied(r,C,0)   :- above(r,C,_).
tied(r,C,K+1) :- above(r,C,D), tied(r,C,K), takes(r,C,K,O), takes(_,D,K,O).
:- above(r,C,D), tied(r,C,K), takes(r,C,K,O), takes(_,D,K,P), O < P.

% ... and so each scope stands for a tuple of objects. Of wide tuples, only those of true atoms matter.

binds(r,C,(),())       :- chosen(r,C).
binds(r,C,(K,),(O,))   :- takes(r,C,K,O).
binds(r,C,(K,L),(O,P)) :- step(r,C,_,A,_), scope(A,(K,L)), takes(r,C,K,O), takes(r,C,L,P).

#program wide(r).
% Triples have a rule of their own, which grounds several times faster.
near(r,C,Os,N) :- step(r,C,S,_,T), true((S;T),_,Os), wide(Os,N).
binds(r,C,(K,L,M),(O,P,U)) :- step(r,C,_,A,_), near(r,C,(O,P,U),3), scope(A,(K,L,M)),
                              takes(r,C,K,O), takes(r,C,L,P), takes(r,C,M,U),
                              O = P : K = L; O = U : K = M; P = U : L = M.
binds(r,C,Scope,Os) :- step(r,C,_,A,_), near(r,C,Os,N), N > 3, scope(A,Scope), wide(Scope,N),
                       takes(r,C,K,O) : item(Scope,I,K), item(Os,I,O).

#program produces(r).
% The preconditions hold in the source. Only true atoms are ever joined.

before(r,C,V,Scope) :- step(r,C,S,A,_), true(S,V,Os), may_pre(A,V,Scope,1), binds(r,C,Scope,Os).
:- step(r,C,_,A,_), pre(A,V,Scope,1), not before(r,C,V,Scope), chosen(r,C).
:- step(r,C,S,A,_), true(S,V,Os), pre(A,V,Scope,0), binds(r,C,Scope,Os).

% The effects hold in the target. Deletes apply first, so an add may undo one.

after(r,C,V,Scope) :- step(r,C,_,A,T), true(T,V,Os), may_eff(A,V,Scope,1), binds(r,C,Scope,Os).
:- step(r,C,_,A,_), eff(A,V,Scope,1), not after(r,C,V,Scope), chosen(r,C).
:- step(r,C,_,A,T), true(T,V,Os), eff(A,V,Scope,0), binds(r,C,Scope,Os), not sets(r,C,V,Os,1).

% Each change of a used predicate is an effect.

changes(r,C,V,Os,1) :- step(r,C,S,_,T), true(T,V,Os), not true(S,V,Os).
changes(r,C,V,Os,0) :- step(r,C,S,_,T), true(S,V,Os), not true(T,V,Os).

matters(r,C,V,Os,Sign) :- changes(r,C,V,Os,Sign).
matters(r,C,V,Os,1)    :- step(r,C,_,A,T), true(T,V,Os), may_eff(A,V,_,0), repeated_arguments.

sets(r,C,V,Os,Sign) :- step(r,C,_,A,_), matters(r,C,V,Os,Sign), eff(A,V,Scope,Sign), binds(r,C,Scope,Os).
:- changes(r,C,V,Os,Sign), view(V,P), use(P), not sets(r,C,V,Os,Sign), chosen(r,C).

%%% NoOtherAction. A factor is one scope with its arguments. Tuples share their factors.
#program no_other(r).

asked(r,S,A,(),())       :- no_other(r,_,S,A,_).
asked(r,S,A,(K,),(O,))   :- no_other(r,C,S,A,_), argument(r,C,K,O).
asked(r,S,A,(K,L),(O,P)) :- no_other(r,C,S,A,_), argument(r,C,K,O), argument(r,C,L,P), scope(A,(K,L)).

fails(r,S,A,Scope,Os) :- asked(r,S,A,Scope,Os), pre(A,V,Scope,1), not true(S,V,Os).
fails(r,S,A,Scope,Os) :- asked(r,S,A,Scope,Os), pre(A,V,Scope,0), true(S,V,Os).

% The arguments are excused if the slot is empty or has more parameters, or if a factor
% fails a precondition ...

excused(r,C) :- no_other(r,C,_,A,_), not filled(A).
excused(r,C) :- no_other(r,C,_,A,N), parameter(A,N).
excused(r,C) :- no_other(r,C,S,A,_), fails(r,S,A,(),()).
excused(r,C) :- no_other(r,C,S,A,_), argument(r,C,K,O), fails(r,S,A,(K,),(O,)).
excused(r,C) :- no_other(r,C,S,A,_), argument(r,C,K,O), argument(r,C,L,P), fails(r,S,A,(K,L),(O,P)).
excused(r,C) :- no_other(r,C,_,A,_), matches(r,C,V,Scope), pre(A,V,Scope,0).
excused(r,C) :- no_other(r,C,_,A,N), wide_pre(A,V,Scope,K), K < N, pre(A,V,Scope,1), not matches(r,C,V,Scope).

% ... if they are those of one of the state's transitions ...

listed(r,C,Q,D) :- no_other(r,C,S,A,_), step(Q,D,S,A,_).
excused(r,C) :- listed(r,C,Q,D), part(Q,D,X), not active(Q,X).
excused(r,C) :- listed(r,C,Q,D), chosen(Q,D), not strays(r,C,D).
strays(r,C,D) :- listed(r,C,Q,D), no_other(r,C,_,A,_), argument(r,C,K,O), parameter(A,K), not takes(Q,D,K,O).

% ... or may be, for all that the used predicates show of one that is not listed.

excused(r,C) :- part(r,C,X), escape(r,X,E), not use(P) : betrays(r,X,E,P).

:- no_other(r,C,S,_,_), part(r,C,X), active(r,X), not outlier(S), not excused(r,C).

%%% NoVariant. With O in place K of a transition's binding, a view holds over a scope ...
#program no_variant(r).

varies(r,C,S,A,Q,D) :- no_variant(r,C,D), step(Q,D,S,A,_).
option(r,C,K,0..N-1) :- no_variant(r,C,D), produces(_,D,I,_,A,_), objects(I,N), slot(A,M), K = 0..M-1.

still(r,C,V,(K,),K,O)  :- varies(r,C,S,A,_,_), true(S,V,(O,)), may_pre(A,V,(K,),_).
still(r,C,V,(K,K),K,O) :- varies(r,C,S,A,_,_), true(S,V,(O,O)), may_pre(A,V,(K,K),_).
still(r,C,V,(K,L),K,O) :- varies(r,C,S,A,Q,D), true(S,V,(O,P)), may_pre(A,V,(K,L),_), K != L, takes(Q,D,L,P).
still(r,C,V,(L,K),K,O) :- varies(r,C,S,A,Q,D), true(S,V,(P,O)), may_pre(A,V,(L,K),_), K != L, takes(Q,D,L,P).
still(r,C,V,Scope,K,O) :- varies(r,C,S,A,Q,D), true(S,V,Os), wide(Os,_), may_pre(A,V,Scope,_),
                          item(Scope,I,K), item(Os,I,O), P = O : item(Scope,J,K), item(Os,J,P);
                          takes(Q,D,L,P) : item(Scope,J,L), item(Os,J,P), L != K.

% ... and so a precondition fails, unless O is an argument already, or a sibling's in that place.

barred(r,C,K,O) :- varies(r,C,_,A,_,_), pre(A,V,Scope,0), still(r,C,V,Scope,K,O).
barred(r,C,K,O) :- varies(r,C,_,A,_,_), pre(A,V,Scope,1), mentions(Scope,K), option(r,C,K,O),
                   not still(r,C,V,Scope,K,O).
barred(r,C,K,O) :- varies(r,C,_,_,Q,D), option(r,C,K,O), takes(Q,D,_,O), not repeated_arguments.
barred(r,C,K,O) :- varies(r,C,S,A,_,_), step(Q,E,S,A,_), takes(Q,E,K,O).

waived(r,C) :- varies(r,C,S,A,_,_), step(Q,E,S,A,_), part(Q,E,X), not active(Q,X).
:- varies(r,C,_,A,Q,D), chosen(Q,D), parameter(A,K), option(r,C,K,O), not barred(r,C,K,O),
   part(r,C,X), active(r,X), not waived(r,C).
