package dev.caryatid.rabbitmq;

import static org.assertj.core.api.Assertions.assertThat;

import com.rabbitmq.client.AMQP.BasicProperties;
import dev.caryatid.process.spi.Dialect;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WireTest {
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
    assertThat(Wire.parse(key.replace("ID", ID), BARE))
        .isEqualTo(new Wire.Suffixed("a.b", ID, dialect, isRequest));
  }

  @Test
  void ourTypeSettlesWhatATopicLeavesInDoubt() {
    String key = "a._request." + ID;

    assertThat(Wire.parse(key, Wire.event(key, null, false))).isNull();
    assertThat(Wire.parse(key, Wire.request(Dialect.V0_1, null, 1, "queue")))
        .isEqualTo(new Wire.Suffixed("a._request", ID, Dialect.V0_1, true));
  }

  @Test
  void anOrdinaryEventNeedsNoType() {
    assertThat(Wire.event("a.0123456789ABCDEF", null, false)).isEqualTo(BARE);
  }

  @ParameterizedTest
  @CsvSource({"a.b, a.b", "a.#, a.#", "'#.a.#', '#.a.#'", "x.#.a.#.b.#.c.#.d, x.#.a.#.d"})
  void aBindingKeyHasAtMostTwoHashes(String pattern, String key) {
    assertThat(Queues.bindingKey(pattern)).isEqualTo(key);
  }
}
