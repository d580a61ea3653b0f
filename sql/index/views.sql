-- What users ask. Every view works in any DuckDB client.

CREATE OR REPLACE VIEW genomes AS
SELECT name AS genome, sequences, length, list_sum(composition)::BIGINT AS known, seedable, masked,
       (composition[2] + composition[3]) / nullif(list_sum(composition), 0) AS gc, source
FROM _genomes
ORDER BY id;

CREATE OR REPLACE VIEW sequences AS
SELECT g.name AS genome, s.name AS sequence, s.length, s.description
FROM _sequences s JOIN _genomes g ON g.id = s.genome_id
ORDER BY g.id, s.id;

-- Runs of one IUPAC code or X. Everywhere else they are N.
CREATE OR REPLACE VIEW ambiguity_codes AS
SELECT g.name AS genome, s.name AS sequence, l.start - s.start AS start, l.start - s.start + l.length AS stop,
       chr(l.letter) AS code
FROM _letters l
ASOF JOIN _sequences s ON s.genome_id = l.genome_id AND l.start >= s.start
JOIN _genomes g ON g.id = l.genome_id
WHERE chr(l.letter) <> 'n';

-- The runs whose target or query has been replaced since. Those of formats 1 and 2 cannot tell.
CREATE OR REPLACE VIEW _outdated_runs AS
SELECT DISTINCT run
FROM (SELECT run, unnest([target, query]) AS name, unnest(versions[:2]) AS version FROM _runs)
JOIN _genomes USING (name)
WHERE version <> digest || ':' || seedable;

CREATE OR REPLACE VIEW _outdated_genomes AS
SELECT run, genome, pair_run FROM _run_genomes WHERE pair_run IN (FROM _outdated_runs);

CREATE OR REPLACE VIEW _outdated_members AS
SELECT run, genome FROM _run_members JOIN _genomes ON name = genome WHERE version <> digest || ':' || seedable;

CREATE OR REPLACE VIEW runs AS
SELECT run, target, query, kind, parameters, candidates, tiles, rows, saved,
       run IN (FROM _outdated_runs UNION ALL SELECT run FROM _outdated_genomes
               UNION ALL SELECT run FROM _outdated_members) AS outdated
FROM _runs;
CREATE OR REPLACE VIEW run_sequences AS FROM _run_sequences;
CREATE OR REPLACE VIEW anchors AS
SELECT run, target_seq, target_start, query_seq, query_start, strand, length, matches, score, evalue FROM _anchors;
CREATE OR REPLACE VIEW alignments AS
SELECT run, target_seq, target_start, query_seq, query_start, strand, length, matches, score, evalue,
       target_end, query_end, identity, cigar, chain, mismatches, mapq
FROM _alignments ANTI JOIN _outdated_genomes ON pair_run = _alignments.run;
CREATE OR REPLACE VIEW chains AS FROM _chains ANTI JOIN _outdated_genomes ON pair_run = _chains.run;
CREATE OR REPLACE VIEW blocks AS FROM _blocks ANTI JOIN _outdated_genomes ON pair_run = _blocks.run;
CREATE OR REPLACE VIEW tiles AS FROM _tiles;
CREATE OR REPLACE VIEW tuples AS FROM _tuples;
