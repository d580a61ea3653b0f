-- The most frequent words of each genome, on the plus strand. A dot is a free position.
WITH counted AS (
    SELECT genome, pattern, key, count(*) AS copies
    FROM seeds
    WHERE strand = '+'
    GROUP BY genome, pattern, key
    QUALIFY row_number() OVER (PARTITION BY genome ORDER BY copies DESC, key, pattern) <= 3
)
SELECT genome, word(key, pattern) AS word, copies
FROM counted
ORDER BY genome, copies DESC, key
