package dev.caryatid.rabbitmq;

import static org.assertj.core.api.Assertions.assertThat;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.spi.Dialect;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AmqpPropertiesTest {
  private static final String ID = "0123456789abcdef";
  private static final BasicProperties BARE = new BasicProperties();

  @ParameterizedTest
  @CsvSource({
    "a.b.ID, V0_1, true",
    "a.b.ID.response, V0_1, false",
    "a.b._request.ID, V0_12, true",
    "a.b._response.ID, V0_12, false"
  })
  void aBareMessageIsKnownByItsTopic(String key, Dialect dialect, boolean isRequest) {
    assertThat(AmqpProperties.parse(key.replace("ID", ID), BARE))
        .isEqualTo(new AmqpProperties.Suffixed("a.b", ID, dialect, isRequest));
  }

  @Test
  void ourTypeSettlesWhatATopicLeavesInDoubt() {
    String key = "a._request." + ID;

    assertThat(AmqpProperties.parse(key, AmqpProperties.event(key, null, false))).isNull();
    assertThat(AmqpProperties.parse(key, AmqpProperties.request(Dialect.V0_1, null, 1, "queue")))
        .isEqualTo(new AmqpProperties.Suffixed("a._request", ID, Dialect.V0_1, true));
  }

  @Test
  void anOrdinaryEventNeedsNoType() {
    assertThat(AmqpProperties.event("a.0123456789ABCDEF", null, false)).isEqualTo(BARE);
  }

  @ParameterizedTest
  @CsvSource({"a.b, a.b", "a.#, a.#", "'#.a.#', '#.a.#'", "x.#.a.#.b.#.c.#.d, x.#.a.#.d"})
  void aBindingKeyHasAtMostTwoHashes(String pattern, String key) {
    assertThat(Topology.bindingKey(pattern)).isEqualTo(key);
  }
}
