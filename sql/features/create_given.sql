-- Temporary tables for annotation on its way into the index. `file` numbers the files, and `row` all rows.
-- seeddb/io/features/rows.py describes the other columns.
CREATE TEMPORARY TABLE given_features (
    file INTEGER, row BIGINT, line BIGINT, label VARCHAR, rank BIGINT, circular BOOLEAN,
    sequence VARCHAR, start BIGINT, stop BIGINT, strand VARCHAR, type VARCHAR, name VARCHAR, id VARCHAR,
    parent VARCHAR, attributes MAP(VARCHAR, VARCHAR), phase TINYINT, partial_start BOOLEAN, partial_stop BOOLEAN
);

-- The genomes that each file is about.
CREATE TEMPORARY TABLE given_genomes (file INTEGER, genome_id INTEGER);
