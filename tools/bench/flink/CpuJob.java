import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.serialization.AbstractDeserializationSchema;
import org.apache.flink.api.common.serialization.SimpleStringSchema;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.windowing.ProcessWindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;

/**
 * The cpu pipeline on Flink, Kafka to Kafka, exactly once. It stops at the end of its input.
 *
 * <p>Arguments: plain|tuned, input topic, output topic, checkpoint folder, parallelism. "plain" is Flink's sliding
 * window with allowed lateness. "tuned" pre-aggregates panes, and so allows no lateness: a pane that fired again would
 * count twice.
 */
public class CpuJob {
  static final String BROKERS = "127.0.0.1:9092";

  public static class Event {
    public String deviceId;
    public long timestamp;
    public double cpuUsage;
  }

  public static class Values {
    public String key;
    public double[] values = new double[16];
    public int count;

    Values add(Event event) {
      if (count == values.length) values = Arrays.copyOf(values, count * 2);
      values[count++] = event.cpuUsage;
      key = event.deviceId;
      return this;
    }

    Values add(Values other) {
      if (count + other.count > values.length) values = Arrays.copyOf(values, (count + other.count) * 2);
      System.arraycopy(other.values, 0, values, count, other.count);
      count += other.count;
      return this;
    }
  }

  static class Parse extends AbstractDeserializationSchema<Event> {
    static final ObjectReader READER = new ObjectMapper().readerFor(Event.class);

    public Event deserialize(byte[] bytes) throws IOException { return READER.readValue(bytes); }
  }

  static class CollectEvents implements AggregateFunction<Event, Values, Values> {
    public Values createAccumulator() { return new Values(); }
    public Values add(Event event, Values all) { return all.add(event); }
    public Values getResult(Values all) { return all; }
    public Values merge(Values a, Values b) { return a.add(b); }
  }

  static class CollectPanes implements AggregateFunction<Values, Values, Values> {
    public Values createAccumulator() { return new Values(); }
    public Values add(Values pane, Values all) { return all.add(pane); }
    public Values getResult(Values all) { return all; }
    public Values merge(Values a, Values b) { return a.add(b); }
  }

  static class Summarise extends ProcessWindowFunction<Values, String, String, TimeWindow> {
    public void process(String key, Context context, Iterable<Values> in, Collector<String> out) {
      Values all = in.iterator().next();
      int n = all.count;
      double[] sorted = Arrays.copyOf(all.values, n);
      Arrays.sort(sorted);
      double sum = 0;
      for (double value : sorted) sum += value;
      out.collect("{\"pipeline\":\"cpu\",\"key\":\"" + key
          + "\",\"windowStart\":\"" + Instant.ofEpochMilli(context.window().getStart())
          + "\",\"windowEnd\":\"" + Instant.ofEpochMilli(context.window().getEnd())
          + "\",\"count\":" + n + ",\"min\":" + sorted[0] + ",\"max\":" + sorted[n - 1] + ",\"mean\":" + sum / n
          + ",\"p50\":" + rank(sorted, 50) + ",\"p95\":" + rank(sorted, 95) + ",\"p99\":" + rank(sorted, 99) + "}");
    }

    static double rank(double[] sorted, int percent) { return sorted[(sorted.length * percent + 99) / 100 - 1]; }
  }

  public static void main(String[] args) throws Exception {
    String form = args[0], input = args[1], output = args[2];
    var settings = new Configuration();
    settings.setString("execution.checkpointing.dir", "file://" + args[3]);
    settings.setString("rest.bind-address", "127.0.0.1");
    settings.setString("pipeline.object-reuse", "true");
    var env = StreamExecutionEnvironment.createLocalEnvironment(Integer.parseInt(args[4]), settings);
    env.enableCheckpointing(10_000);

    var source = KafkaSource.<Event>builder().setBootstrapServers(BROKERS).setTopics(input).setGroupId(output)
        .setStartingOffsets(OffsetsInitializer.earliest()).setBounded(OffsetsInitializer.latest())
        .setValueOnlyDeserializer(new Parse()).build();
    var watermarks = WatermarkStrategy.<Event>forBoundedOutOfOrderness(Duration.ofSeconds(5))
        .withTimestampAssigner((event, recordTime) -> event.timestamp);
    var events = env.fromSource(source, watermarks, "events").keyBy(event -> event.deviceId);
    var sliding = SlidingEventTimeWindows.of(Duration.ofMinutes(5), Duration.ofMinutes(1));
    var results = form.equals("plain")
        ? events.window(sliding).allowedLateness(Duration.ofMinutes(5)).aggregate(new CollectEvents(), new Summarise())
        : events.window(TumblingEventTimeWindows.of(Duration.ofMinutes(1))).aggregate(new CollectEvents())
            .keyBy(pane -> pane.key).window(sliding).aggregate(new CollectPanes(), new Summarise());

    results.sinkTo(KafkaSink.<String>builder().setBootstrapServers(BROKERS)
        .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE).setTransactionalIdPrefix(output)
        .setProperty("transaction.timeout.ms", "600000")
        .setRecordSerializer(KafkaRecordSerializationSchema.builder().setTopic(output)
            .setValueSerializationSchema(new SimpleStringSchema()).build())
        .build());
    env.execute();
  }
}
