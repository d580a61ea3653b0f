-- The units of some genomes that have no seeds of a pattern yet, each at the first place where they have it.
-- In:  _units, _seeds, _sequences, $pattern, $ids.
-- Out: the table unseeded(unit, genome_id, start, length), along the genomes. `start` is on the genome's axis.
CREATE OR REPLACE TEMPORARY TABLE unseeded AS
SELECT row_number() OVER (ORDER BY place) - 1 AS rank, unit, (place >> 40)::INTEGER AS genome_id,
       place & ((1::BIGINT << 40) - 1) AS start, length
FROM (
    SELECT unit, min((genome_id::BIGINT << 40) + axis_start) AS place, any_value(length) AS length
    FROM _units
    WHERE pattern_id = $pattern AND genome_id BETWEEN list_min($ids) AND list_max($ids) AND genome_id IN (SELECT unnest($ids))
    GROUP BY unit
)
WHERE $all OR unit NOT IN (SELECT unit FROM _seeds WHERE pattern_id = $pattern)
ORDER BY rank
