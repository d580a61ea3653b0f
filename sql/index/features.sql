-- The annotation of the genomes: from GenBank, EMBL and GFF3 files, and from `seeddb index --annotation`.

-- A row for each stretch of a feature. One that is joined from several, or spans the origin of a circle,
-- has several rows with the same `feature`.
CREATE TABLE IF NOT EXISTS _features (
    genome_id INTEGER NOT NULL,
    sequence_id BIGINT NOT NULL,
    start BIGINT NOT NULL,
    stop BIGINT NOT NULL,
    strand VARCHAR NOT NULL,        -- +, - or .
    type VARCHAR NOT NULL,
    name VARCHAR,
    id VARCHAR,
    parent VARCHAR,
    attributes MAP(VARCHAR, VARCHAR) NOT NULL,
    feature BIGINT NOT NULL,        -- counts the genome's features from 0
    part INTEGER NOT NULL,          -- counts the feature's stretches from 0, in the order in which they are read
    phase TINYINT,                  -- of a CDS: the bases before the first whole codon of this stretch
    partial_start BOOLEAN NOT NULL, -- the feature goes on below `start`
    partial_stop BOOLEAN NOT NULL   -- the feature goes on above `stop`
);

CREATE OR REPLACE VIEW features AS
SELECT g.name AS genome, s.name AS sequence, f.* EXCLUDE (genome_id, sequence_id)
FROM _features f
JOIN _sequences s ON s.genome_id = f.genome_id AND s.id = f.sequence_id
JOIN _genomes g ON g.id = f.genome_id;
