import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.testkit.Probe;
import dev.caryatid.testkit.TestProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import tools.jackson.databind.JsonNode;

class PublisherTest {
  @RegisterExtension
  final TestProcess process =
      TestProcess.of("[module.publisher]\ntopic = 'sample.test'\ncount = 2", Publisher.class)
          .serialize();

  @Test
  void publishesAsManyAsItsConfigSays() {
    Probe<JsonNode> samples = process.probe("sample.*", JsonNode.class);
    assertThat(samples.expect().get("number").asInt()).isEqualTo(1);
    assertThat(samples.expect().get("number").asInt()).isEqualTo(2);
    samples.expectNone();
  }
}
