-- Drops what format 3 stores in another way. Format 1 lacks some of it. schema.sql then adds the new tables.
DROP VIEW IF EXISTS _named_sets;
DROP MACRO IF EXISTS _cut;
DROP MACRO IF EXISTS _field;
DROP TABLE IF EXISTS _pages;
DROP TABLE IF EXISTS _set_members;
DROP TABLE IF EXISTS _seed_sets;
DROP TABLE _format;

-- Runs that were saved without these columns have NULL there.
ALTER TABLE _alignments ADD COLUMN mismatches BIGINT;
ALTER TABLE _alignments ADD COLUMN mapq BIGINT;
ALTER TABLE IF EXISTS _chains ADD COLUMN mismatches BIGINT;
ALTER TABLE IF EXISTS _chains ADD COLUMN mapq BIGINT;
ALTER TABLE _runs ADD COLUMN versions VARCHAR[];
ALTER TABLE _anchors ADD COLUMN frame BIGINT;
ALTER TABLE _alignments ADD COLUMN frame BIGINT;
ALTER TABLE _alignments ADD COLUMN "primary" BOOLEAN;
ALTER TABLE _alignments ADD COLUMN rival_score BIGINT;
ALTER TABLE _alignments ADD COLUMN supplementary BOOLEAN;
