-- One database and one role for each service, which no other role may connect to.
create role vocab login password 'throwaway';
create database vocab owner vocab;
create role education login password 'throwaway';
create database education owner education;
create role chat login password 'throwaway';
create database chat owner chat;
create role ledger login password 'throwaway';
create database ledger owner ledger;
create role docs login password 'throwaway';
create database docs owner docs;
revoke connect on database vocab, education, chat, ledger, docs from public;

\connect docs
create extension vector;
