import { execFile, spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const run = promisify(execFile);

/** Downloads and the servers' data live outside the checkout, so that a fresh clone finds them. */
export const cacheDirectory =
  process.env.TIDELINE_CACHE_DIR ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'tideline');

const JDK_FOLDERS = ['/usr/lib/jvm', '/Library/Java/JavaVirtualMachines', join(homedir(), '.sdkman/candidates/java')];

function javaCandidates(): string[] {
  const installed = JDK_FOLDERS.filter(existsSync).flatMap((folder) =>
    readdirSync(folder).flatMap((name) => [join(folder, name), join(folder, name, 'Contents/Home')]),
  );
  const homes = process.env.JAVA_HOME ? [process.env.JAVA_HOME, ...installed] : installed;
  return [...homes.map((home) => join(home, 'bin/java')).filter(existsSync), 'java'];
}

let java17: string | undefined;

/** Cassandra 5.0 runs on nothing later than JDK 17, and Kafka 4 on nothing earlier. */
export function findJava(): string {
  java17 ??= javaCandidates().find((java) => /version "17[."]/.test(String(spawnSync(java, ['-version']).stderr)));
  if (!java17) throw new Error('JDK 17 was not found. Install it (Debian: openjdk-17-jre-headless), or set JAVA_HOME.');
  return java17;
}

function pomOf(artifacts: readonly string[]): string {
  const dependencies = artifacts.map((artifact) => {
    const [group, name, version] = artifact.split(':');
    return `<dependency><groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version></dependency>`;
  });
  return `<project><modelVersion>4.0.0</modelVersion><groupId>tideline</groupId><artifactId>server</artifactId>
<version>1</version><dependencies>${dependencies.join('\n')}</dependencies></project>`;
}

/** The folder of jars for Maven coordinates (`group:name:version`). It appears whole or not at all. */
export async function resolveJars(name: string, artifacts: readonly string[]): Promise<string> {
  const jars = join(cacheDirectory, 'jars', name);
  if (existsSync(jars)) return jars;
  await mkdir(join(cacheDirectory, 'jars'), { recursive: true });
  const scratch = await mkdtemp(`${jars}.partial-`);
  try {
    await writeFile(join(scratch, 'pom.xml'), pomOf(artifacts));
    const goal = ['dependency:copy-dependencies', '-DincludeScope=runtime', '-DoutputDirectory=lib'];
    await run('mvn', ['--batch-mode', '--quiet', ...goal], { cwd: scratch, timeout: 600_000 });
    await rename(join(scratch, 'lib'), jars);
  } catch (error) {
    // Another process may have finished the same download first.
    if (existsSync(jars)) return jars;
    const { code, stdout, message } = error as NodeJS.ErrnoException & { stdout?: string };
    const reason = code === 'ENOENT' ? 'Maven (mvn) is not installed' : stdout || message;
    throw new Error(`Cannot download ${name}: ${reason}`, { cause: error });
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
  return jars;
}
