package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Rig.BRIEF;
import static dev.caryatid.rabbitmq.Rig.PATIENT;
import static dev.caryatid.rabbitmq.Rig.eventually;
import static dev.caryatid.rabbitmq.Rig.number;
import static dev.caryatid.rabbitmq.Rig.numbers;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.rabbitmq.client.GetResponse;
import dev.caryatid.fixtures.RabbitNode;
import dev.caryatid.sdk.BusOptions;
import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

@Timeout(300)
@Tag("broker")
class RequestsOnBrokerTest {
  @RegisterExtension final Rig rig = new Rig(RabbitNode::shared);

  @Test
  void aRequestThatNoQueueTakesFailsWithoutWaitingForItsTimeout() {
    MessageBus bus = rig.bus();

    assertThatThrownBy(() -> bus.request("nobody", 1, Integer.class, PATIENT))
        .isInstanceOf(NoHandlerException.class)
        .hasMessageContaining("nobody");
  }

  @Test
  void aRequestExpiresInAQueueThatNobodyReads() throws Exception {
    MessageBus bus = rig.bus();
    String expired = rig.bareQueue("unused", Map.of());
    rig.bareQueue(
        "ask.*", Map.of("x-dead-letter-exchange", "", "x-dead-letter-routing-key", expired));
    BusOptions options = BusOptions.defaults().timeout(Duration.ofSeconds(2));

    assertThatThrownBy(() -> bus.request("ask", 7, Integer.class, options))
        .isInstanceOf(RequestTimeoutException.class);

    GetResponse request = rig.take(expired);
    assertThat(number(request)).isEqualTo(7);
    assertThat(request.getProps().getHeaders().get("x-first-death-reason")).hasToString("expired");
  }

  @Test
  void aBusyHandlerNeverRunsARequestThatExpiredInItsQueue() throws Exception {
    MessageBus server = rig.bus("max-in-flight = 1");
    MessageBus caller = rig.bus();
    CountDownLatch gate = rig.gate();
    List<Integer> ran = new CopyOnWriteArrayList<>();
    server.handle(
        "ask",
        Integer.class,
        (topic, number) -> {
          ran.add(number);
          gate.await();
          return number;
        });
    CompletableFuture<Integer> first = caller.requestAsync("ask", 1, Integer.class, PATIENT);
    eventually(() -> assertThat(ran).containsExactly(1));

    assertThatThrownBy(() -> caller.request("ask", 2, Integer.class, BRIEF))
        .isInstanceOf(RequestTimeoutException.class);
    eventually(() -> assertThat(rig.depths("handler")).containsExactly("0 1"));
    gate.countDown();

    assertThat(first.get()).isEqualTo(1);
    assertThat(caller.request("ask", 3, Integer.class, PATIENT)).isEqualTo(3);
    assertThat(ran).containsExactly(1, 3);
  }

  @ParameterizedTest(name = "{2} topics like {1} in dialect {0}")
  @CsvSource({"0.1, rest.get.users.%d, 100000", "0.1, t%d.get, 1000", "0.12, t%d.get, 1000"})
  void bindingsStayBoundedAcrossDistinctTopics(String dialect, String form, int count) {
    rig.bus().handle("*.get.#", Integer.class, (topic, number) -> topic);
    MessageBus caller = rig.bus("[message-correlator]", "dialect = '" + dialect + "'");
    int ofTheHandler = rig.bindings().size();

    int total = Math.max(1000, count / Integer.getInteger("shorten", 1));
    for (int from = 0; from < total; from += 500) {
      List<String> topics = numbers(from, from + 500).stream().map(form::formatted).toList();
      List<CompletableFuture<String>> replies =
          topics.stream()
              .map(topic -> caller.requestAsync(topic, 0, String.class, PATIENT))
              .toList();
      assertThat(replies).map(CompletableFuture::join).isEqualTo(topics);
    }

    assertThat(rig.bindings()).hasSizeBetween(ofTheHandler + 1, ofTheHandler + 8);
  }
}
