-- The changes to the tables of format 1. from_format_2.sql follows.
DROP VIEW _seeds;
ALTER TABLE _patterns ADD COLUMN code INTEGER;
ALTER TABLE _alignments ADD COLUMN chain BIGINT;
