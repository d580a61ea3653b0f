-- In a sparse index these take the place of the views of seeds.sql. Without rows they would read as "no such word".
-- The error stands where no filter can be found empty before it is raised.

CREATE OR REPLACE VIEW seeds AS
SELECT unnest(
    error('This index is sparse: it has markers, and no seeds. Add them with `seeddb index DB --dense`.')
    ::STRUCT(genome VARCHAR, sequence VARCHAR, "position" BIGINT, strand VARCHAR, pattern VARCHAR, key UBIGINT)[],
    recursive := true
);

CREATE OR REPLACE VIEW translated_seeds AS
SELECT unnest(
    error('This index is sparse: it has markers, and no seeds. Add them with `seeddb index DB --dense --translate`.')
    ::STRUCT(genome VARCHAR, sequence VARCHAR, "position" BIGINT, strand VARCHAR, frame BIGINT, pattern VARCHAR,
             code INTEGER, key UBIGINT, word VARCHAR)[],
    recursive := true
);

CREATE OR REPLACE MACRO seeds_of_word(word, pattern) AS TABLE FROM seeds;
