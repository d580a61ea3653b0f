-- The columns of a table that are not generated. DuckDB 1.5 tells that only in the table's definition.
-- In:  $1 the schema, $2 the table.
SELECT list(column_name ORDER BY column_index)
FROM duckdb_columns() JOIN (SELECT table_oid, replace(sql, '"', '') AS definition FROM duckdb_tables()) USING (table_oid)
WHERE database_name = current_database() AND schema_name = $1 AND table_name = $2
  AND NOT regexp_matches(definition, '(\(|, )' || regexp_escape(column_name || ' ' || data_type) || ' GENERATED ALWAYS')
