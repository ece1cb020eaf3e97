import { posix } from 'node:path';
import ts from 'typescript';
import { compilerOptions } from '../../tsconfig.base.json';

export interface SourceOutline {
  /** The path from the repository's root, with forward slashes. */
  path: string;
  /** The names that the file introduces and exports. A name that it only passes on is not among them. */
  exported: string[];
  /** What the file imports, as written, including imports of types and `import()`. */
  imported: string[];
}

const ALIASES: Record<string, string[] | undefined> = compilerOptions.paths;

export function outlineOf(path: string, text: string): SourceOutline {
  const file = ts.createSourceFile(path, text, ts.ScriptTarget.Latest);
  const imported = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
  const passedOn = new Set(file.statements.flatMap(namesImportedBy));
  const exported = new Set(file.statements.flatMap(namesExportedBy).filter((name) => !passedOn.has(name)));
  return { path, exported: [...exported], imported };
}

/** Returns a line for each name that more than one file exports as its own. */
export function doubledNames(files: readonly SourceOutline[]): string[] {
  const places = new Map<string, string[]>();
  for (const { path, exported } of files) {
    for (const name of exported) places.set(name, [...(places.get(name) ?? []), path]);
  }
  return [...places].filter(([, paths]) => paths.length > 1).map(([name, paths]) => `${name}: ${paths.join(', ')}`);
}

/** Returns at least one cycle for each group of files that import each other, directly or through other files. */
export function importCycles(files: readonly SourceOutline[]): string[] {
  const byPath = new Map(files.map((file) => [file.path, file]));
  const finished = new Set<string>();
  const cycles: string[] = [];
  const visit = (path: string, trail: string[]): void => {
    if (finished.has(path)) return;
    if (trail.includes(path)) return void cycles.push([...trail.slice(trail.indexOf(path)), path].join(' > '));
    const targets = byPath.get(path)?.imported.flatMap((specifier) => candidatesFor(specifier, path));
    for (const target of new Set(targets)) if (byPath.has(target)) visit(target, [...trail, path]);
    finished.add(path);
  };
  for (const { path } of files) visit(path, []);
  return cycles;
}

function candidatesFor(specifier: string, importer: string): string[] {
  if (!specifier.startsWith('.')) return (ALIASES[specifier] ?? []).map((path) => posix.normalize(path));
  const base = posix.join(posix.dirname(importer), specifier);
  return [base, `${base}.ts`, `${base}.tsx`, posix.join(base, 'index.ts')];
}

function namesImportedBy(statement: ts.Statement): string[] {
  const bindings = ts.isImportDeclaration(statement) ? statement.importClause?.namedBindings : undefined;
  if (bindings === undefined || !ts.isNamedImports(bindings)) return [];
  return bindings.elements.filter(({ propertyName }) => !propertyName).map(({ name }) => name.text);
}

function namesExportedBy(statement: ts.Statement): string[] {
  if (ts.isExportDeclaration(statement)) {
    const { exportClause, moduleSpecifier } = statement;
    if (exportClause === undefined) return [];
    if (ts.isNamespaceExport(exportClause)) return [exportClause.name.text];
    const introduced = exportClause.elements.filter(({ propertyName }) => propertyName ?? !moduleSpecifier);
    return introduced.map(({ name }) => name.text);
  }
  const modifiers = ts.canHaveModifiers(statement) ? ts.getModifiers(statement) : undefined;
  if (!modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword)) return [];
  if (ts.isVariableStatement(statement)) return statement.declarationList.declarations.flatMap(namesBoundBy);
  const { name } = statement as ts.DeclarationStatement;
  return name ? [name.text] : [];
}

function namesBoundBy(element: ts.VariableDeclaration | ts.ArrayBindingElement): string[] {
  if (ts.isOmittedExpression(element)) return [];
  return ts.isIdentifier(element.name) ? [element.name.text] : [...element.name.elements].flatMap(namesBoundBy);
}
