-- The inversions of a run, and the junctions of its translocations and moves, each from both of its sides.
-- In:  _rearrangements, _sequences, samples(genome, sample), $run, $reference (its id), $low, $high.
-- Out: sample, position (VCF's POS, on the axis), span, id, info, and the ALT as `before` and `after` its base.
WITH events AS (
    SELECT * FROM _rearrangements JOIN samples USING (genome) WHERE run = $run AND kind <> 'duplication'
), origins AS (
    SELECT name AS sequence, start AS origin FROM _sequences WHERE genome_id = $reference
), junctions AS (
    -- A side is R if the junction is to the right of its base.
    SELECT sample, target_seq AS sequence, target_start AS place, 'L' AS side, start_mate_seq AS mate_sequence,
           start_mate_position AS mate_place, if(start_mate_strand = '+', 'R', 'L') AS mate_side
    FROM events WHERE start_mate_seq IS NOT NULL
    UNION ALL
    SELECT sample, target_seq, target_end - 1, 'R', end_mate_seq, end_mate_position, if(end_mate_strand = '+', 'L', 'R')
    FROM events WHERE end_mate_seq IS NOT NULL
), breakends AS (
    SELECT sample, own.origin + place AS position, side,
           position || side AS name, (mate.origin + mate_place) || mate_side AS mate_name,
           if(mate_side = 'L', '[', ']') AS bracket,
           bracket || mate_sequence || ':' || (mate_place + 1) || bracket AS joined
    FROM (
        FROM junctions
        UNION
        SELECT sample, mate_sequence, mate_place, mate_side, sequence, place, side FROM junctions
    ) AS both_sides
    JOIN origins own ON own.sequence = both_sides.sequence
    JOIN origins mate ON mate.sequence = mate_sequence
), records AS (
    SELECT sample, position, 1 AS span, 'bnd_' || name || '_' || mate_name AS id,
           'SVTYPE=BND;MATEID=bnd_' || mate_name || '_' || name || ';' AS info, true AS has_base,
           if(side = 'L', joined, '') AS before, if(side = 'R', joined, '') AS after
    FROM breakends
    UNION ALL
    SELECT sample, origin + greatest(target_start - 1, 0), target_end - greatest(target_start - 1, 0), '.',
           'SVTYPE=INV;END=' || target_end || ';SVLEN=' || (target_end - target_start) || ';', false, '<INV>', ''
    FROM events JOIN origins ON sequence = target_seq
    WHERE kind = 'inversion'
)
FROM records WHERE position >= $low AND position < $high
