% What a domain is, and what it costs. constraints.lp says what it must explain.
%
% Everything is a number. A slot is room for one schema of an action. A view is a
% predicate with constants in some places, such as below(table,_). A scope is a
% tuple of parameters, one for each open place, and a sign is 1 for a positive
% literal and 0 for a negative one.
%
% Input:
%   predicate(P,Arity,Kind,Complexity)  Kind is static or dynamic
%   required(P)                         P must be used
%   view(V,P)                           V is a view of P
%   slot(A,N)                           A has at most N parameters
%   optional(A)                         A may stay empty
%   follows(A,B)                        A is the next slot after B, of the same action
%   may_pre(A,V,Scope,Sign)             a literal that A may require
%   may_eff(A,V,Scope,Sign)             a literal that A may make true
%   last(Scope,K)                       K is the highest parameter in the scope
%   mentions(Scope,K)                   K is in it
%   wide(Scope,N)                       it has N > 2 places
%   objects(I,N)                        instance I has objects 0..N-1, constants aside
%   max_predicates(N)
%   max_outliers(N)
%   repeated_arguments                  two parameters may take one object

#defined predicate/4. #defined required/1. #defined view/2. #defined optional/1. #defined follows/2.
#defined may_pre/4. #defined may_eff/4. #defined last/2. #defined wide/2. #defined repeated_arguments/0.
#defined mentions/2.

% Choose predicates, the slots to fill, and for each its parameters 0..K, preconditions and effects.
{ use(P) : predicate(P,_,_,_) } N :- max_predicates(N).
:- required(P), not use(P).

filled(A) :- slot(A,_), not optional(A).
{ filled(A) } :- optional(A).
:- filled(A), follows(A,B), not filled(B).

{ parameter(A,0..N-1) } :- slot(A,N), filled(A).
:- parameter(A,K), K > 0, not parameter(A,K-1).

{ pre(A,V,Scope,Sign) } :- may_pre(A,V,Scope,Sign), filled(A).
{ eff(A,V,Scope,Sign) } :- may_eff(A,V,Scope,Sign), filled(A).
:- filled(A), not eff(A,V,Scope,Sign) : may_eff(A,V,Scope,Sign).

% A literal needs its predicate and its parameters.
scope(A,Scope) :- may_pre(A,_,Scope,_).
scope(A,Scope) :- may_eff(A,_,Scope,_).
in_effect(A,K) :- eff(A,_,Scope,_), mentions(Scope,K), repeated_arguments.
wide_pre(A,V,Scope,K) :- may_pre(A,V,Scope,1), wide(Scope,_), last(Scope,K).

:- pre(_,V,_,_), view(V,P), not use(P).
:- eff(_,V,_,_), view(V,P), not use(P).
:- pre(A,_,Scope,_), last(Scope,K), not parameter(A,K).
:- eff(A,_,Scope,_), last(Scope,K), not parameter(A,K).

% cost(Level,Weight,Reason). Levels 0 to 4 are the cost, most important first.
% Level 5 only chooses among optima: it prefers simple groundings.
cost(0,1,A)                :- filled(A).
cost(0,1,(A,K))            :- parameter(A,K).
cost(1,1+N,P)              :- use(P), predicate(P,N,dynamic,_).
cost(2,1+N,P)              :- use(P), predicate(P,N,static,_).
cost(3,1,(A,V,Scope,Sign)) :- eff(A,V,Scope,Sign).
cost(4,1,(A,V,Scope,Sign)) :- pre(A,V,Scope,Sign).
cost(5,C,P)                :- use(P), predicate(P,_,_,C).

#show use/1. #show filled/1. #show parameter/2. #show pre/4. #show eff/4.
