-- The name, type and default of each column of one of the current tables. Rows of an earlier format that lack a
-- column get its default.
-- In:  $1 the table.
SELECT column_name, data_type, coalesce(column_default, 'NULL')
FROM duckdb_columns()
WHERE database_name = current_database() AND schema_name = 'main' AND table_name = $1
ORDER BY column_index
