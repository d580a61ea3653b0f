-- Compares the given features with those that their genomes have.
-- A given feature is known if the genome has one that is the same in every column. Any other corrects the stored
-- features of its type and strand that it overlaps and shares its id with, or lacking an id, its parent.
-- With neither, it must have their name and their very place.
-- In:  cut_features, _features. Out: the table matched_features(genome_id, feature, given), which has the given
-- features that are known, and the stored ones that are corrected.
CREATE TEMPORARY TABLE matched_features AS
WITH rows AS (
    SELECT *, false AS given FROM _features WHERE genome_id IN (SELECT genome_id FROM cut_features)
    UNION ALL BY NAME
    SELECT *, true AS given FROM cut_features WHERE genome_id IN (SELECT genome_id FROM _features)
), digests AS (
    SELECT genome_id, feature, given,
           md5(string_agg((sequence_id, start, stop, strand, type, name, id, parent, attributes, phase, partial_start,
                           partial_stop)::VARCHAR, '' ORDER BY part)) AS digest
    FROM rows
    GROUP BY genome_id, feature, given
), compared AS (
    SELECT genome_id, feature, given, count(DISTINCT given) OVER (PARTITION BY genome_id, digest) = 2 AS known
    FROM digests
), differing AS (
    SELECT genome_id, sequence_id, feature, given, type, strand, start, stop,
           coalesce('id ' || id, concat('in ', attributes['gene_id'], ' ') || parent, (name, start, stop)::VARCHAR) AS key
    FROM rows JOIN compared USING (genome_id, feature, given)
    WHERE NOT known
)
SELECT genome_id, feature, given FROM compared WHERE known AND given
UNION
SELECT genome_id, old.feature, false
FROM (FROM differing WHERE NOT given) old JOIN (FROM differing WHERE given) new USING (genome_id, sequence_id, type, strand, key)
WHERE (old.start < new.stop AND new.start < old.stop) OR (old.start, old.stop) = (new.start, new.stop)
