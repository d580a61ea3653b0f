-- Each hit with the rank of its query's best hit in the same subject.
-- group_subjects.sql sorts them. As one query, the join would leave the sort too little memory.
-- In:  hits(query_id, target_id, rank, ...). Out: the same and best_rank.
FROM hits JOIN (SELECT query_id, target_id, min(rank) AS best_rank FROM hits GROUP BY ALL) USING (query_id, target_id)
