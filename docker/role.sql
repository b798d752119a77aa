-- Wardless must not be a superuser, which row-level security does not bind.
\getenv password DATABASE_PASSWORD
CREATE ROLE wardless LOGIN PASSWORD :'password';
CREATE DATABASE wardless OWNER wardless;
