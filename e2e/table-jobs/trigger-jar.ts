import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { findJava, resolveJars } from '../../tools/servers';
import { CASSANDRA_VERSION } from '../../tools/servers/cassandra';
import { run } from '../../tools/servers/java';

const SOURCE = `import java.util.*;
import org.apache.cassandra.db.Mutation;
import org.apache.cassandra.db.partitions.Partition;

public class Audit implements org.apache.cassandra.triggers.ITrigger {
  public Collection<Mutation> augment(Partition update) { return List.of(); }
}`;

/** Builds a jar with the trigger class `Audit`, which does nothing, and returns its path. Cassandra ships no trigger. */
export async function buildTriggerJar(folder: string): Promise<string> {
  const jars = await resolveJars(`cassandra-${CASSANDRA_VERSION}`, [
    `org.apache.cassandra:cassandra-all:${CASSANDRA_VERSION}`,
  ]);
  const classPath = join(jars, `cassandra-all-${CASSANDRA_VERSION}.jar`);
  const jdkTool = (name: string, ...flags: string[]): Promise<unknown> =>
    run(findJava(), ['-m', name, ...flags], { cwd: folder });
  await writeFile(join(folder, 'Audit.java'), SOURCE);
  await jdkTool('jdk.compiler/com.sun.tools.javac.Main', '-cp', classPath, 'Audit.java');
  await jdkTool('jdk.jartool/sun.tools.jar.Main', 'cf', 'audit.jar', 'Audit.class');
  return join(folder, 'audit.jar');
}
