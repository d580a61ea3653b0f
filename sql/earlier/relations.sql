-- The tables and views of the current catalog, in order of creation, so that a foreign key's table comes first.
SELECT kind, schema_name, name
FROM (
    SELECT 'TABLE' AS kind, database_name, schema_name, table_name AS name, table_oid AS oid FROM duckdb_tables()
    UNION ALL
    SELECT 'VIEW', database_name, schema_name, view_name, view_oid FROM duckdb_views() WHERE NOT internal
)
WHERE database_name = current_database()
ORDER BY oid
