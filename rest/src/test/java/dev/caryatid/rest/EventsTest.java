package dev.caryatid.rest;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.rest.RestResponse;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EventsTest {
  record Placed(long orderId, Instant placedAt, Duration leadTime, String note) {}

  private static Running start(String... settings) {
    return new Running(settings)
        .route(
            "GET /live/{who}",
            request ->
                RestResponse.events(
                    "orders." + RestRoutes.word(request.pathParameter("who")) + ".#"));
  }

  private static Client listen(Running server, String who) throws IOException {
    Client client = server.connect().head("GET /live/" + who);
    Client.Reply head = client.readHead();
    assertThat(head.code()).isEqualTo(200);
    assertThat(head.header("content-type")).containsExactly("text/event-stream");
    assertThat(client.readChunk()).isEqualTo(":\n\n");
    return client;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anEventIsOneLineOfABrowsersJsonWhetherOrNotItCrossedAWire(boolean serialize)
      throws IOException {
    try (Running server =
        start("[message-bus.internal]", "class = 'in-memory'", "serialize = " + serialize)) {
      Client client = listen(server, "ada");
      MessageBus bus = server.process.bus();

      bus.publish(
          "orders.ada.a\nb",
          new Placed(7, Instant.EPOCH, Duration.ofSeconds(90), "\r\n\ndata: forged"));
      assertThat(client.readChunk())
          .isEqualTo(
              """
              data: {"topic":"orders.ada.a\\nb","message":{"orderId":7,"placedAt":"1970-01-01T00:00:00Z","leadTime":"PT1M30S","note":"\\r\\n\\ndata: forged"}}

              """);

      bus.publish("orders.ada", RestResponse.json(200, "{\n\"my_key\": 1.50}"));
      assertThat(client.readChunk())
          .isEqualTo("data: {\"topic\":\"orders.ada\",\"message\":{\"my_key\":1.50}}\n\n");
    }
  }

  @Test
  void aClientHearsNeitherOthersEventsNorRequests() throws IOException {
    try (Running server = start()) {
      Client wildcard = listen(server, "%23");
      MessageBus bus = server.process.bus();
      bus.handle("orders.#", String.class, (topic, text) -> text);

      bus.publish("orders.ada", "private");
      bus.request("orders." + RestRoutes.word("#"), "private", String.class);
      bus.publish("orders." + RestRoutes.word("#"), "mine");

      assertThat(wildcard.readChunk()).contains("mine").doesNotContain("private");
    }
  }

  @Test
  void streamsHaveHeartbeatsAndALimitAndEndCleanlyAtAStop() throws IOException {
    try (Running server = start("heartbeat = '20ms'", "max-streams = 1", "max-connections = 2")) {
      Client first = listen(server, "ada");
      assertThat(first.readChunk()).isEqualTo(":\n\n");
      assertThat(server.ask("GET /live/ada").code()).isEqualTo(503);

      first.close();
      await().until(() -> server.subscriptions() == 0);
      Client second = listen(server, "ada");
      server.process.close();

      await()
          .pollInSameThread()
          .pollInterval(Duration.ofMillis(1))
          .until(() -> second.readChunk().isEmpty());
      assertThat(second.isHungUp()).isTrue();
    }
  }

  @Test
  void aClientThatDoesNotReadIsCutOffWhileAnotherGetsEverything() throws IOException {
    try (Running server = start("max-stream-backlog = '256 KiB'", "event-loops = 1")) {
      listen(server, "ada");
      Client reader = listen(server, "ada");
      String large = "x".repeat(100_000);

      for (int i = 0; i < 300; i++) {
        server.process.bus().publish("orders.ada", large + i);
        var event = new StringBuilder(reader.readChunk());
        while (event.charAt(event.length() - 1) != '\n') {
          event.append(reader.readChunk());
        }
        assertThat(event.toString()).endsWith("x" + i + "\"}\n\n");
      }

      await().until(() -> server.log().stream().anyMatch(line -> line.contains("is cut off")));
      reader.close();
      await().until(() -> server.subscriptions() == 0);
    }
  }
}
