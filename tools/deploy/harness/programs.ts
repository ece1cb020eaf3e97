import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import { findProgram } from '../../../libs/testing/src/servers';
import { cacheDirectory } from '../../servers';

const ACTIONLINT_VERSION = 'v1.7.12';
const HELM_VERSION = 'v4.3.2';
const KUBERNETES_VERSION = 'v1.37.2';

const bin = join(cacheDirectory, 'bin');

/** How to get each program. It is made in a scratch folder, and moved into the cache only once it is whole. */
const RECIPES = {
  actionlint: (scratch) => goInstall(scratch, `github.com/rhysd/actionlint/cmd/actionlint@${ACTIONLINT_VERSION}`),
  helm: (scratch) => goInstall(scratch, `helm.sh/helm/v4/cmd/helm@${HELM_VERSION}`),
  'kube-apiserver': buildApiServer,
  etcd: (scratch) => unpackDebian(scratch, 'etcd-server', 'etcd'),
  promtool: (scratch) => unpackDebian(scratch, 'prometheus', 'promtool'),
} satisfies Record<string, (scratch: string) => void>;

/** Puts a program on this process's PATH, preferring one that is already installed. */
export function provideProgram(name: keyof typeof RECIPES): void {
  mkdirSync(bin, { recursive: true });
  const folders = [...(process.env.PATH ?? '').split(delimiter), join(homedir(), 'go/bin'), bin];
  process.env.PATH = [...new Set(folders)].join(delimiter);
  if (findProgram(name)) return;
  console.error(`${name} is not on the PATH; getting it into ${bin}. A build from source takes minutes, once.`);
  const scratch = mkdtempSync(join(cacheDirectory, `${name}-`));
  try {
    RECIPES[name](scratch);
    renameSync(join(scratch, name), join(bin, name));
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Provides every program that the deployment checks run. */
export function providePrograms(): void {
  for (const name of ['helm', 'kube-apiserver', 'etcd', 'promtool'] as const) provideProgram(name);
  // These two are installed, not cached: they need root to run at all, and many files beside the program.
  const missing = ['buildah', 'debootstrap'].filter((name) => !findProgram(name));
  if (missing.length > 0 && isRootOnDebian()) {
    refreshPackageLists();
    run(bin, 'apt-get', ['install', '-qq', '--no-install-recommends', ...missing]);
  }
}

function run(cwd: string, program: string, args: string[]): void {
  const env = { ...process.env, GOBIN: cwd, DEBIAN_FRONTEND: 'noninteractive' };
  execFileSync(program, args, { cwd, env, stdio: ['ignore', 2, 2] });
}

function requireGo(module: string): void {
  if (!findProgram('go')) throw new Error(`Building ${module} needs a current Go on the PATH.`);
}

function goInstall(scratch: string, module: string): void {
  requireGo(module);
  run(scratch, 'go', ['install', module]);
}

function isRootOnDebian(): boolean {
  return process.getuid?.() === 0 && findProgram('apt-get') !== undefined;
}

function refreshPackageLists(): void {
  if (isRootOnDebian()) run(bin, 'apt-get', ['update', '-qq']);
}

/** Takes one program out of a Debian package. Installing the package would start a server. */
function unpackDebian(scratch: string, debianPackage: string, program: string): void {
  if (!findProgram('apt-get')) throw new Error(`Install ${program}, and put it on the PATH.`);
  refreshPackageLists();
  run(scratch, 'apt-get', ['download', '-qq', debianPackage]);
  run(scratch, 'dpkg-deb', ['--extract', readdirSync(scratch)[0], 'root']);
  copyFileSync(join(scratch, 'root/usr/bin', program), join(scratch, program));
}

/** Kubernetes cannot be installed with `go install`: its go.mod points its own libraries at folders of its repository. */
function buildApiServer(scratch: string): void {
  const module = `k8s.io/kubernetes@${KUBERNETES_VERSION}`;
  requireGo(module);
  const { GoMod } = JSON.parse(execFileSync('go', ['list', '-m', '-json', module], { cwd: scratch, encoding: 'utf8' }));
  const libraries = [...readFileSync(GoMod, 'utf8').matchAll(/^\s*(k8s\.io\/\S+) => \.\//gm)].map(([, name]) => name);
  const libraryVersion = KUBERNETES_VERSION.replace('v1.', 'v0.');
  const replacements = libraries.map((name) => `-replace=${name}=${name}@${libraryVersion}`);
  run(scratch, 'go', ['mod', 'init', 'scratch']);
  run(scratch, 'go', ['mod', 'edit', `-require=${module}`, ...replacements]);
  run(scratch, 'go', ['build', '-mod=mod', '-o', 'kube-apiserver', 'k8s.io/kubernetes/cmd/kube-apiserver']);
}
