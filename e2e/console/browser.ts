import axe from 'axe-core';
import { type Browser, type BrowserContextOptions, chromium, type Page } from 'playwright-core';

export const BROWSER_NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
export const PHONE = { viewport: { width: 375, height: 740 }, hasTouch: true };

const PATIENCE_MS = 60_000;
/** Without these flags, Chromium calls its vendor's hosts at every start. */
const OFFLINE_FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--disable-quic',
  '--disable-gpu',
  '--no-first-run',
];

/** Drives a browser on one console, and records everything that should never happen in it. */
export class Visitor {
  private readonly faults: string[] = [];

  private constructor(
    private readonly browser: Browser,
    private readonly url: string,
  ) {}

  static async launch(executablePath: string | undefined, url: string): Promise<Visitor> {
    return new Visitor(await chromium.launch({ executablePath, args: OFFLINE_FLAGS }), url);
  }

  async open(fragment = '', options: BrowserContextOptions = {}): Promise<Page> {
    const page = await this.browser.newPage({
      locale: 'en-US',
      timezoneId: 'UTC',
      reducedMotion: 'reduce',
      ...options,
    });
    page.setDefaultTimeout(PATIENCE_MS);
    page.on('pageerror', (error) => this.faults.push(String(error.stack)));
    page.on('dialog', (dialog) => void (this.faults.push(`a dialog: ${dialog.message()}`) && dialog.dismiss()));
    page.on('request', (request) => {
      if (!request.url().startsWith(this.url)) this.faults.push(`a request to ${request.url()}`);
    });
    // Breaches of the content-security policy are reported here. A refused request is for the page to handle.
    page.on('console', (message) => {
      const isFault = message.type() === 'error' && !message.text().startsWith('Failed to load resource');
      if (isFault) this.faults.push(message.text());
    });
    await page.goto(`${this.url}/${fragment}`);
    return page;
  }

  /** Closes every page, and returns what went wrong in them. */
  async leave(): Promise<string[]> {
    await Promise.all(this.browser.contexts().map((context) => context.close()));
    return this.faults.splice(0);
  }

  close(): Promise<void> {
    return this.browser.close();
  }
}

/** Returns what axe finds against WCAG 2.1 AA, and reports a page that is wider than the screen. */
export async function flawsOf(page: Page): Promise<string[]> {
  await page.evaluate(axe.source);
  return page.evaluate(async () => {
    const inPage = (globalThis as unknown as { axe: typeof axe }).axe;
    const tags = ['wcag2a', 'wcag2aa', 'wcag21a', 'wcag21aa'];
    const { violations } = await inPage.run({ runOnly: tags, preload: false });
    const flaws = violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
    );
    const { scrollWidth, clientWidth } = document.documentElement;
    return scrollWidth > clientWidth ? [...flaws, `the page is ${scrollWidth} px wide`] : flaws;
  });
}

/** Drags a file over the page, and drops it on an element. */
export async function dropFile(page: Page, selector: string, name: string, text: string): Promise<void> {
  const dataTransfer = await page.evaluateHandle(
    (file) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([file.text], file.name));
      return transfer;
    },
    { name, text },
  );
  await page.dispatchEvent('main', 'dragover', { dataTransfer });
  await page.dispatchEvent(selector, 'drop', { dataTransfer });
}

export function shows(page: Page, text: string | RegExp): Promise<void> {
  return page.getByText(text).first().waitFor();
}
