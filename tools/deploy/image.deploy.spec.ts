import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, realpathSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describeIf, eventually, findProgram, freePort, runTideline, temporaryFolders } from '@tideline/testing';
import { cacheDirectory } from '../servers';
import { run } from './harness/run';

const ROOT = resolve(__dirname, '../..');
const canBuild = process.getuid?.() === 0 && Boolean(findProgram('buildah') && findProgram('debootstrap'));

/** Debian with this machine's Node and npm, in place of the official image, so that no image registry is needed. */
async function baseFileSystem(): Promise<string> {
  const base = join(cacheDirectory, `base-image-${process.version}`);
  if (existsSync(base)) return base;
  const scratch = `${base}.partial`;
  rmSync(scratch, { recursive: true, force: true });
  const sources = await run('apt-get', ['indextargets', '--format', '$(RELEASE) $(REPO_URI)']);
  const [, release, mirror] = /^(\w+) (\S+)$/m.exec(sources)!;
  await run('debootstrap', ['--variant=minbase', '--include=libstdc++6', release, scratch, mirror]);
  for (const path of ['var/cache/apt', 'var/lib/apt', 'usr/share/doc', 'usr/share/locale']) {
    rmSync(join(scratch, path), { recursive: true, force: true });
  }
  cpSync(process.execPath, join(scratch, 'usr/local/bin/node'));
  cpSync(dirname(dirname(realpathSync(findProgram('npm')!))), join(scratch, 'usr/local/lib/npm'), { recursive: true });
  symlinkSync('../lib/npm/bin/npm-cli.js', join(scratch, 'usr/local/bin/npm'));
  renameSync(scratch, base);
  return base;
}

describeIf(canBuild, 'root, buildah and debootstrap')('the image', () => {
  const folder = temporaryFolders();
  let flags: string[];
  let container: string;
  let config: { User: string; Entrypoint: string[] };
  let service: ChildProcess | undefined;
  const buildah = async (...args: string[]) => (await run('buildah', [...flags, ...args])).trim();
  const inContainer = (...command: string[]) => ['run', '--isolation=chroot', container, '--', ...command];

  beforeAll(async () => {
    const store = folder();
    flags = ['--storage-driver=vfs', `--root=${store}/images`, `--runroot=${store}/run`];
    const base = await buildah('from', 'scratch');
    await buildah('add', base, await baseFileSystem(), '/');
    await buildah('commit', '--rm', base, 'base');

    // The packages come from npm's cache, which installing this checkout has filled.
    const npm = async (setting: string) => (await run('npm', ['config', 'get', setting])).trim();
    writeFileSync(join(store, 'npmrc'), `registry=${await npm('registry')}\noffline=true\ncache=/npm-cache\n`);
    // Left to itself buildah allows 1,024 open files, and npm opens more when it reads from its cache.
    const files = (await run('sh', ['-c', 'ulimit -Hn'])).trim();
    await buildah(
      ...['build', '--isolation=chroot', '--pull-never', '--build-arg=BASE_IMAGE=base', '--tag=tideline'],
      ...[`--secret=id=npmrc,src=${store}/npmrc`, `--volume=${await npm('cache')}:/npm-cache`],
      ...[`--ulimit=nofile=${files}:${files}`, `--file=${ROOT}/docker/Dockerfile`, ROOT],
    );
    config = JSON.parse(await buildah('inspect', '--type=image', 'tideline')).OCIv1.config;
    container = await buildah('from', '--pull-never', 'tideline');
  });

  afterAll(async () => {
    if (service?.pid && service.exitCode === null) {
      process.kill(-service.pid, 'SIGTERM');
      await once(service, 'close');
    }
  });

  it('runs as a user who cannot change the code, and has no build tools', async () => {
    expect(await buildah(...inContainer('id', '-u'))).toBe('1000');
    expect(await buildah(...inContainer('find', '/app', '-writable', '-not', '-type', 'l'))).toBe('');
    const packages = (await buildah(...inContainer('ls', '/app/node_modules'))).split('\n');
    expect(packages).toContain('kafkajs');
    expect(packages.filter((name) => ['typescript', 'jest', 'nx', 'esbuild'].includes(name))).toEqual([]);
  });

  it('runs the services that its arguments name, and writes only to /data and /tmp', async () => {
    await buildah(...inContainer('touch', '/tmp/started'));
    const [query, ingestion] = [await freePort(), await freePort()];
    const up = [...config.Entrypoint, 'up', `--port=${query}`, `--ingest-port=${ingestion}`, '--ops-port=0'];
    service = spawn('buildah', [...flags, ...inContainer(...up)], {
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    let output = '';
    for (const stream of [service.stdout, service.stderr]) stream!.on('data', (chunk) => (output += chunk));
    await eventually(() => expect(output).toContain('Tideline is up'));

    const urls = [`--query-url=http://127.0.0.1:${query}`, `--ingestion-url=http://127.0.0.1:${ingestion}`];
    expect(await runTideline(['check', ...urls])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('"count":3'),
    });
    const root = await buildah('mount', container);
    const written = await run('find', [root, '-xdev', '-type', 'f', '-uid', '1000', '-printf', '%P\n']);
    expect(written).toMatch(/^data\//m);
    expect(written.split('\n').filter((path) => !/^(data\/|tmp\/|$)/.test(path))).toEqual([]);
  });
});
