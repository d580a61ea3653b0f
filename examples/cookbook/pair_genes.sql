-- Genes of two GFF3 files that share more aligned bases with each other than with any other gene.
-- The joins are on bins of 4,096 bases, as in lift_bed.sql.
WITH files AS (
    SELECT 'target' AS side, unnest(string_split(content, chr(10))) AS line
    FROM read_text(coalesce(getvariable('target_gff'), 'examples/human.gff'))
    UNION ALL
    SELECT 'query', unnest(string_split(content, chr(10)))
    FROM read_text(coalesce(getvariable('query_gff'), 'examples/mouse.gff'))
), genes AS (
    SELECT side, regexp_extract(field[9], '(?:^|;)ID=([^;\r]+)', 1) AS gene, field[1] AS sequence,
           field[4]::BIGINT - 1 AS start, field[5]::BIGINT AS stop, field[7] AS sense,
           unnest(range(start >> 12, ((stop - 1) >> 12) + 1)) AS bin
    FROM (SELECT side, string_split(line, chr(9)) AS field FROM files WHERE line LIKE '%gene%' AND line[1] != '#')
    WHERE field[3] = 'gene'
), binned_blocks AS (
    SELECT *, unnest(range(target_start >> 12, ((target_start + length - 1) >> 12) + 1)) AS bin
    FROM blocks
    WHERE run = coalesce(getvariable('run'), 'one-to-one')
), pieces AS (
    SELECT gene AS target_gene, query_seq, if(sense = strand, '+', '-') AS lifted_sense,
           greatest(start, target_start) AS low, least(stop, target_start + length) AS high,
           query_start + if(strand = '+', low - target_start, target_start + length - high) AS lifted_start,
           lifted_start + high - low AS lifted_stop
    FROM genes g JOIN binned_blocks b ON sequence = target_seq AND g.bin = b.bin
    WHERE side = 'target' AND low < high AND low >> 12 = g.bin
), binned_pieces AS (
    SELECT *, unnest(range(lifted_start >> 12, ((lifted_stop - 1) >> 12) + 1)) AS bin FROM pieces
), shared AS (
    SELECT target_gene, gene AS query_gene,
           sum(least(stop, lifted_stop) - greatest(start, lifted_start))::BIGINT AS bases
    FROM binned_pieces p JOIN genes g ON sequence = query_seq AND g.bin = p.bin AND sense = lifted_sense
    WHERE side = 'query' AND greatest(start, lifted_start) < least(stop, lifted_stop)
      AND greatest(start, lifted_start) >> 12 = g.bin
    GROUP BY ALL
)
FROM shared
QUALIFY row_number() OVER (PARTITION BY target_gene ORDER BY bases DESC, query_gene) = 1
    AND row_number() OVER (PARTITION BY query_gene ORDER BY bases DESC, target_gene) = 1
ORDER BY target_gene
