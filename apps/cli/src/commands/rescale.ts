import type { Command } from 'commander';

export function addRescaleCommand(_program: Command): void {}
