package dev.caryatid.rabbitmq;

import static org.assertj.core.api.Assertions.assertThat;

import com.rabbitmq.client.AMQP.BasicProperties;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class DuplicateFilterTest {
  private final DuplicateFilter resends = new DuplicateFilter();

  private static BasicProperties event(long publisher, long serial, boolean resent) {
    return DuplicateFilter.stamp(new BasicProperties(), publisher, serial, resent);
  }

  @Test
  void onlyAResendOfWhatHasArrivedIsSpare() {
    resends.isSpare(event(1, 5, false), false);

    assertThat(resends.isSpare(event(1, 5, true), false)).isTrue();
    assertThat(resends.isSpare(event(1, 4, true), false)).isFalse();
    assertThat(resends.isSpare(event(2, 5, true), false)).isFalse();
    assertThat(resends.isSpare(event(1, 5 + 65_536, true), false)).isFalse();
  }

  @Test
  void aRedeliveryOrAReturnedDeadLetterIsNotSpare() {
    resends.isSpare(event(1, 5, true), false);
    BasicProperties dead =
        new BasicProperties.Builder().headers(Map.of("x-death", List.of())).build();

    assertThat(resends.isSpare(event(1, 5, true), true)).isFalse();
    assertThat(resends.isSpare(DuplicateFilter.stamp(dead, 1, 5, true), false)).isFalse();
  }
}
