% What a domain is, and what it costs. constraints.lp says what it must explain.
%
% Everything is a number. A view is a predicate with constants in some places,
% such as below(table,_). A scope is a tuple of parameters, one for each open
% place, and a sign is 1 for a positive literal and 0 for a negative one.
%
% Input:
%   predicate(P,Arity,Kind,Complexity)  Kind is static or dynamic
%   view(V,P)                           V is a view of P
%   action(A,N)                         A has at most N parameters
%   may_pre(A,V,Scope,Sign)             a literal that A may require
%   may_eff(A,V,Scope,Sign)             a literal that A may make true
%   objects(I,N)                        instance I has objects 0..N-1, constants aside
%   max_predicates(N)
%   repeated_arguments                  two parameters may take one object

#defined predicate/4. #defined view/2. #defined may_pre/4. #defined may_eff/4.
#defined repeated_arguments/0.

% Choose predicates, and for each action its parameters 0..K, preconditions and effects.
{ use(P) : predicate(P,_,_,_) } N :- max_predicates(N).

{ parameter(A,0..N-1) } :- action(A,N).
:- parameter(A,K), K > 0, not parameter(A,K-1).

{ pre(A,V,Scope,Sign) } :- may_pre(A,V,Scope,Sign).
{ eff(A,V,Scope,Sign) } :- may_eff(A,V,Scope,Sign).
:- action(A,_), not eff(A,V,Scope,Sign) : may_eff(A,V,Scope,Sign).

% A literal needs its predicate and its parameters.
scope(A,Scope) :- may_pre(A,_,Scope,_).
scope(A,Scope) :- may_eff(A,_,Scope,_).

last((K,),K)                 :- scope(_,(K,)).
last((K,L),N)                :- scope(_,(K,L)),   N = #max { K; L }.
last((K,L,M),N)              :- scope(_,(K,L,M)), N = #max { K; L; M }.

:- pre(_,V,_,_), view(V,P), not use(P).
:- eff(_,V,_,_), view(V,P), not use(P).
:- pre(A,_,Scope,_), last(Scope,K), not parameter(A,K).
:- eff(A,_,Scope,_), last(Scope,K), not parameter(A,K).

% cost(Level,Weight,Reason). Levels 0 to 4 are the cost, most important first.
% Level 5 only chooses among optima: it prefers simple groundings.
cost(0,1,A)                :- action(A,_).
cost(0,1,(A,K))            :- parameter(A,K).
cost(1,1+N,P)              :- use(P), predicate(P,N,dynamic,_).
cost(2,1+N,P)              :- use(P), predicate(P,N,static,_).
cost(3,1,(A,V,Scope,Sign)) :- eff(A,V,Scope,Sign).
cost(4,1,(A,V,Scope,Sign)) :- pre(A,V,Scope,Sign).
cost(5,C,P)                :- use(P), predicate(P,_,_,C).

#show use/1. #show parameter/2. #show pre/4. #show eff/4.
