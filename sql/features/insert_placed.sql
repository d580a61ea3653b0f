-- Stores the features that are new, in the place of those that they correct.
-- In:  cut_features, matched_features. Out: rows in _features, and in annotated_now each genome that was given any.
CREATE TEMPORARY TABLE IF NOT EXISTS annotated_now (genome_id INTEGER);

INSERT INTO annotated_now SELECT DISTINCT genome_id FROM cut_features;

DELETE FROM cut_features WHERE feature IN (SELECT feature FROM matched_features WHERE given);

INSERT INTO _features
SELECT c.* EXCLUDE (line)
       REPLACE (coalesce(features, 0) + dense_rank() OVER (PARTITION BY genome_id ORDER BY feature) - 1 AS feature)
FROM cut_features c
LEFT JOIN (SELECT genome_id, max(feature) + 1 AS features FROM _features GROUP BY genome_id) USING (genome_id)
ORDER BY genome_id, c.feature, part;

DELETE FROM _features f USING matched_features m WHERE NOT given AND m.genome_id = f.genome_id AND m.feature = f.feature;

DROP TABLE cut_features;
DROP TABLE matched_features;
