import type { Command } from 'commander';

export function addEnrichCommand(_program: Command): void {}
