-- Cuts rows at the end of their sequence, and numbers the parts of each feature.
-- In:  placed_features, given_features.
-- Out: the table cut_features, as _features but with a feature's first row as `feature`, and with `line`.
CREATE TEMPORARY TABLE cut_features AS
WITH laps AS (
    -- On a circle, what lies past the end is on a second lap.
    SELECT *, unnest(CASE WHEN on_circle AND stop > length THEN [0, 1] ELSE [0] END) AS lap
    FROM (
        -- A feature may also be written as lines on both sides of the origin. It is read through the origin.
        SELECT *, on_circle AND min(start) OVER feature = 0 AND max(stop) OVER feature = length
                  AND (2 * start < length) <> (strand = '-') AS is_past_origin
        FROM placed_features
        WHERE genome_id IS NOT NULL
        WINDOW feature AS (PARTITION BY first_row)
    )
), pieces AS (
    SELECT genome_id, sequence_id, row, first_row,
           greatest(start - lap * length, 0) AS piece_start, least(stop - lap * length, length) AS piece_stop,
           row_number() OVER (PARTITION BY first_row ORDER BY is_past_origin, rank, row, if(strand = '-', -lap, lap)) - 1 AS part,
           piece_start + lap * length - start AS cut_below, stop - piece_stop - lap * length AS cut_above,
           stop > length AND NOT on_circle AS overhangs
    FROM laps
    WHERE piece_start < piece_stop OR (start = stop AND piece_start = piece_stop AND lap = 0)
)
SELECT genome_id, sequence_id, piece_start AS start, piece_stop AS stop, strand, type, name, id, parent, attributes,
       first_row AS feature, part, line,
       (phase + 2 * CASE WHEN strand = '-' THEN cut_above ELSE cut_below END) % 3 AS phase,
       coalesce(partial_start, false) AND cut_below = 0 AS partial_start,
       coalesce(partial_stop, false) AND cut_above = 0 OR overhangs AS partial_stop
FROM pieces JOIN given_features USING (row);

DROP TABLE placed_features;
DROP TABLE given_features;
DROP TABLE given_genomes;
