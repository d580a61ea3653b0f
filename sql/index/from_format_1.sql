-- The changes to the tables of format 1. schema.sql then adds the new ones.
DROP VIEW _seeds;
DROP TABLE _seed_sets;
ALTER TABLE _patterns ADD COLUMN code INTEGER;
ALTER TABLE _alignments ADD COLUMN chain BIGINT;
UPDATE _format SET version = 2;
