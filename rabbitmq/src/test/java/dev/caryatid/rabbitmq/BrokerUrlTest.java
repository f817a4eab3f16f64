package dev.caryatid.rabbitmq;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BrokerUrlTest {
  @Test
  void missingPartsTakeRabbitMqsDefaults() {
    assertThat(BrokerUrl.parse("amqp://rabbit_1/"))
        .isEqualTo(new BrokerUrl(false, "guest", "guest", "rabbit_1", 5672, "/", false));
    assertThat(BrokerUrl.parse("AMQPS://[::1]?heartbeat=3"))
        .isEqualTo(new BrokerUrl(true, "guest", "guest", "::1", 5671, "/", true));
  }

  @Test
  void escapesAreDecodedAndTheLoginIsNeverShown() {
    BrokerUrl url = BrokerUrl.parse("amqp://a%40b:p@s+s%2f:@host:1/%2fv");

    assertThat(url).isEqualTo(new BrokerUrl(false, "a@b", "p@s+s/:", "host", 1, "/v", false));
    assertThat(url).hasToString("amqp://host:1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "http://u:hunter2@host",
        "amqp://u:hunter2%@host",
        "amqp://u:hunter2/x@host",
        "amqp://u:123/hunter2@host",
        "amqp://u:hunter2@host:99999",
        "amqp://u:hunter2@host/a/b"
      })
  void aBadUrlIsRefusedWithoutItsPassword(String url) {
    assertThatThrownBy(() -> BrokerUrl.parse(url))
        .hasMessageContaining("url")
        .hasMessageNotContaining("hunter2");
  }
}
