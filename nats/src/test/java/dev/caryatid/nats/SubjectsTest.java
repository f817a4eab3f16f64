package dev.caryatid.nats;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.process.broker.Parcel;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SubjectsTest {
  private final Subjects subjects = new Subjects("shop");

  @ParameterizedTest
  @CsvSource({
    "orders.placed, shop.orders.placed",
    "a..b c, shop.a.%.b%20c",
    "é.>, shop.%C3%A9.%3E",
    "100%, shop.100%25"
  })
  void ordinaryTopicsStayReadable(String topic, String subject) {
    assertThat(subjects.of(Parcel.Channel.EVENTS, topic)).isEqualTo(subject);
  }

  @ParameterizedTest
  @CsvSource({"a.*, shop.a.*", "a.#, shop.a.> shop.a", "a.#.b, shop.a.>", "'#', shop.>"})
  void aHashIsWidened(String pattern, String expected) {
    assertThat(String.join(" ", subjects.matching(Parcel.Channel.EVENTS, pattern)))
        .isEqualTo(expected);
  }

  @Test
  void anyTopicAndAnyHeaderComesBackAsItWas() {
    var random = new Random(1);
    List<String> pieces =
        List.of(".", ".", "a", "%", "%20", "+", " ", "\r\n", "*x", ">", "é", "😀", "\0", ":");
    for (int round = 0; round < 5000; round++) {
      String text =
          random
              .ints(1 + random.nextInt(6), 0, pieces.size())
              .mapToObj(pieces::get)
              .collect(Collectors.joining());
      String subject = subjects.of(Parcel.Channel.REQUESTS, text);
      Map<String, String> headers = Map.of("Nats-Rollup", text, "plain", "50%25");

      assertThat(subject).matches("[!-~&&[^.*>]]+(\\.[!-~&&[^.*>]]+)+");
      assertThat(subjects.read(subject, null, Map.of(), new byte[0]).topic()).isEqualTo(text);
      assertThat(NatsHeaders.read(NatsHeaders.write(headers))).isEqualTo(headers);
      assertThat(NatsHeaders.write(headers).keySet()).noneMatch(name -> name.startsWith("Nats-"));
    }
  }
}
