import { eventually, runTideline, startTenant, TidelineProcess } from '@tideline/testing';

const linesOf = (text: string) => text.split('\n').slice(0, -1);

describe('tideline generate', () => {
  it('makes the same trips again, of which the pipeline rejects the broken and drops the duplicates', async () => {
    const args = 'generate taxi --count 3000 --from 2026-03-08T06:00:00Z --rate 2 --broken 10% --duplicate 0.05';
    const [first, second] = await Promise.all([runTideline(args.split(' ')), runTideline(args.split(' '))]);
    expect(second.stdout).toBe(first.stdout);
    const lines = linesOf(first.stdout);
    const isSound = (line: string) => /"fare_amount".*\}$/.test(line) && !/unknown|n\/a|:-1,/.test(line);
    const sound = lines.filter(isSound);
    const counted = new Set(sound).size;
    expect(3000 - sound.length).toBeGreaterThan(200);

    const { stderr } = await runTideline(['run', 'taxi', '-'], { input: first.stdout });
    expect(stderr).toContain(
      `received 3000, counted ${counted}, rejected ${3000 - sound.length}, filtered 0, duplicates ${sound.length - counted}`,
    );
  });

  it('runs in real time until it is interrupted', async () => {
    const generator = new TidelineProcess(['generate', '--devices', '5']);
    await eventually(() => linesOf(generator.stdout).length >= 10);
    const { code, stdout, stderr } = await generator.stop('SIGINT');
    expect(code).toBe(0);
    expect(stderr).toContain(`Generated ${linesOf(stdout).length} events`);
    expect(JSON.parse(linesOf(stdout).at(-1)!).timestamp).toBeLessThanOrEqual(Date.now());
  });

  it('sends to the ingestion API', async () => {
    const tenant = await startTenant({ backEnd: 'embedded', services: ['up'] });
    try {
      const { stderr } = await tenant.run(['generate', '--count', '6000', '--to', tenant.ingestionUrl]);
      expect(stderr).toContain('Generated 6000 events');
      await eventually(async () =>
        expect(await tenant.query('/v1/pipelines/cpu/stats')).toMatchObject({ counted: 6000 }),
      );
    } finally {
      await tenant.destroy();
    }
  });

  it.each([
    ['--late 5', 'Expected a share such as 5%'],
    ['--from 2026-01-05T10:00', 'with its zone'],
    ['taxi --devices 3', 'belong to cpu'],
    ['--to kafka', 'needs KAFKA_BROKERS'],
  ])('refuses %s', async (args, message) => {
    const outcome = await runTideline(['generate', ...args.split(' ')]);
    expect(outcome).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining(message) });
  });
});
