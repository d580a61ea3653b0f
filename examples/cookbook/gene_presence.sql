-- The state in each genome of the reference's genes that some genome lacks or has broken.
PIVOT (
    FROM gene_states
    WHERE run = coalesce(getvariable('run'), 'reference')
    QUALIFY bool_or(state IN ('absent', 'partial', 'disrupted')) OVER (PARTITION BY transcript)
)
ON genome USING any_value(state)
GROUP BY gene, transcript
ORDER BY gene, transcript
