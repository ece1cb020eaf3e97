import java.util.Map;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.CreateTopicPolicy;

/** Refuses the segment settings of new topics, as some managed services do. */
public class NoSegmentTuning implements CreateTopicPolicy {
  public void validate(RequestMetadata topic) {
    // The broker's own topics pass through the policy too.
    if (topic.topic().startsWith("__")) return;
    for (String name : topic.configs().keySet()) {
      if (name.startsWith("segment.")) throw new PolicyViolationException(name + " may not be set");
    }
  }

  public void configure(Map<String, ?> settings) {}

  public void close() {}
}
