-- A tenant's keyspace and role, for a superuser to run once. Replace the tenant (acme), the password and the
-- replication. In the keyspace's name, the hyphens of the tenant's name become underscores.
CREATE KEYSPACE acme__tideline WITH replication = {'class': 'NetworkTopologyStrategy', 'replication_factor': 3};
CREATE ROLE 'acme' WITH LOGIN = true AND PASSWORD = 'CHANGE-ME';
GRANT CREATE ON KEYSPACE acme__tideline TO 'acme';
GRANT SELECT ON KEYSPACE acme__tideline TO 'acme';
GRANT MODIFY ON KEYSPACE acme__tideline TO 'acme';
