import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import GithubSlugger from 'github-slugger';
import { marked, type Token } from 'marked';

const EXTERNAL = /^([a-z][a-z0-9+.-]*:|\/\/)/i;

interface Page {
  links: string[];
  anchors: Set<string>;
}

/**
 * Returns a line for each relative link or image whose file or anchor is missing, in the pages at these paths under
 * `root`.
 */
export function brokenLinks(root: string, paths: readonly string[]): string[] {
  return paths.flatMap((path) =>
    readPage(join(root, path))
      .links.filter((link) => !EXTERNAL.test(link))
      .flatMap((link) => {
        const [file, anchor] = link.split('#').map(decodeURIComponent);
        const target = file === '' ? join(root, path) : join(root, file.startsWith('/') ? '' : dirname(path), file);
        if (!existsSync(target)) return [`${path}: ${link}: no such file`];
        const lacksAnchor = anchor && target.endsWith('.md') && !readPage(target).anchors.has(anchor);
        return lacksAnchor ? [`${path}: ${link}: no such heading`] : [];
      }),
  );
}

function readPage(path: string): Page {
  const slugger = new GithubSlugger();
  const page: Page = { links: [], anchors: new Set() };
  void marked.walkTokens(marked.lexer(readFileSync(path, 'utf8')), (token) => {
    if (token.type === 'link' || token.type === 'image') page.links.push(token.href);
    if (token.type === 'heading') page.anchors.add(slugger.slug(plainText(token)));
    if (token.type !== 'html') return;
    for (const [, attribute, value] of token.raw.matchAll(/\b(href|src|id|name)="([^"]*)"/g)) {
      if (attribute === 'href' || attribute === 'src') page.links.push(value);
      else page.anchors.add(value);
    }
  });
  return page;
}

function plainText(token: Token): string {
  if ('tokens' in token && token.tokens) return token.tokens.map(plainText).join('');
  return 'text' in token && token.type !== 'html' ? token.text : '';
}
