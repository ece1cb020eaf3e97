import type { Command } from 'commander';

export function addRepartitionCommand(_program: Command): void {}
