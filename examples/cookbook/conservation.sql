-- Identity along the target, in windows of 20,000 bases, from the anchors that start in each.
SELECT target_seq, target_start // 20000 * 20000 AS start, count(*) AS anchors,
       sum(length)::BIGINT AS bases, round(sum(matches) / sum(length), 3) AS identity
FROM anchors
WHERE run = coalesce(getvariable('run'), 'human-mouse')
GROUP BY ALL
ORDER BY ALL
