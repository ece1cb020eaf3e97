import { openLog, kafkaLog, drained, dropKafkaTenant } from '@tideline/testing';
(async () => {
  const t = 'msg' + Date.now();
  const log = openLog(kafkaLog, '');
  await log.ensureTopics([
    { name: t + '.in', partitions: 4, kind: 'stream' },
    { name: t + '.st', partitions: 4, kind: 'compacted' },
  ]);
  const recs = [...Array(50000).keys()].map((i) => ({
    key: 'device-' + (i % 10000),
    value: `{"deviceId":"device-${i % 10000}","timestamp":1767607200000,"cpuUsage":78.986}`,
  }));
  let c = process.cpuUsage();
  const N = 120;
  for (let i = 0; i < N; i++) await log.append(t + '.in', recs);
  const rep = (w: string) => {
    const d = process.cpuUsage(c);
    console.log(
      w,
      (d.user / N / 50000).toFixed(3),
      (d.system / N / 50000).toFixed(3),
      'us/rec',
      process.memoryUsage().rss >> 20,
    );
    c = process.cpuUsage();
  };
  rep('append');
  const stage = { group: t + '.g', inputs: [t + '.in'], stateTopic: t + '.st', commitIntervalMs: 100 };
  let sum = 0;
  log.run(stage, (a) => ({
    process(_, c) {
      let s = 0;
      while (c.next()) s += c.valueEnd - c.valueStart;
      sum += s;
    },
    tick: () => false,
  }));
  await drained(log, stage.group, t + '.in');
  rep('consume');
  for (let i = 0; i < 14; i++)
    log.run({ group: t + '.g' + i, inputs: [t + '.st'], commitIntervalMs: 100 }, () => ({
      process(_, c) {
        while (c.next());
      },
      tick: () => false,
    }));
  await new Promise((r) => setTimeout(r, 15000));
  c = process.cpuUsage();
  await new Promise((r) => setTimeout(r, 20000));
  const d = process.cpuUsage(c);
  console.log('idle %', (d.user + d.system) / 2e5);
  await log.close();
  await dropKafkaTenant(t);
})();
