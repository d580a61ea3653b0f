-- Cuts rows at the end of their sequence, numbers features and parts, and stores those that are new.
-- In:  placed_features, given_features. Out: rows in _features.
INSERT INTO _features
WITH laps AS (
    -- On a circle, what lies past the end is on a second lap.
    SELECT *, unnest(CASE WHEN on_circle AND stop > length THEN [0, 1] ELSE [0] END) AS lap
    FROM placed_features
    WHERE genome_id IS NOT NULL
), pieces AS (
    SELECT genome_id, sequence_id, row, first_row, rank, strand, type, name, id,
           greatest(start - lap * length, 0) AS piece_start, least(stop - lap * length, length) AS piece_stop,
           CASE WHEN strand = '-' THEN -lap ELSE lap END AS turn,
           piece_start + lap * length - start AS cut_below, stop - piece_stop - lap * length AS cut_above,
           stop > length AND NOT on_circle AS overhangs
    FROM laps
    WHERE piece_start < piece_stop OR (start = stop AND piece_start = piece_stop AND lap = 0)
), new_features AS (
    -- A feature is known if the genome has all of its pieces, so the same file again adds nothing.
    SELECT DISTINCT first_row
    FROM pieces p
    ANTI JOIN _features f
      ON (f.genome_id, f.sequence_id, f.start, f.stop, f.strand, f.type, f.name, f.id)
         IS NOT DISTINCT FROM (p.genome_id, p.sequence_id, piece_start, piece_stop, p.strand, p.type, p.name, p.id)
), earlier AS (
    SELECT genome_id, max(feature) + 1 AS features FROM _features GROUP BY genome_id
), numbered AS (
    SELECT p.*,
           coalesce(features, 0) + dense_rank() OVER (PARTITION BY genome_id ORDER BY first_row) - 1 AS feature,
           row_number() OVER (PARTITION BY first_row ORDER BY rank, row, turn) - 1 AS part
    FROM pieces p SEMI JOIN new_features USING (first_row) LEFT JOIN earlier USING (genome_id)
)
SELECT genome_id, sequence_id, piece_start, piece_stop, g.strand, g.type, g.name, g.id, parent, attributes,
       feature, part,
       (phase + 2 * CASE WHEN g.strand = '-' THEN cut_above ELSE cut_below END) % 3,
       coalesce(partial_start, false) AND cut_below = 0,
       coalesce(partial_stop, false) AND cut_above = 0 OR overhangs
FROM numbered JOIN given_features g USING (row)
ORDER BY genome_id, feature, part;

DROP TABLE placed_features;
DROP TABLE given_features;
DROP TABLE given_genomes;
