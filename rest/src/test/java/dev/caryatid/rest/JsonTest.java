package dev.caryatid.rest;

import static dev.caryatid.sdk.rest.RestResponse.ofJson;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.sdk.TypeRef;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

class JsonTest {
  enum Size {
    SMALL,
    LARGE
  }

  record Line(String itemName, int qty) {
    Line {
      if (qty < 1) {
        throw new IllegalArgumentException("qty must be positive");
      }
    }
  }

  record Order(
      List<Line> lines,
      BigDecimal totalPrice,
      Optional<Instant> placedAt,
      Optional<Duration> longestWait,
      Optional<Size> size) {}

  private static Running server;

  @BeforeAll
  static void start() {
    server =
        new Running()
            .route("POST /orders", request -> ofJson(201, request.json(Order.class)))
            .route(
                "POST /numbers",
                request -> ofJson(200, request.json(new TypeRef<List<Integer>>() {})))
            .route("POST /unreadable", request -> ofJson(200, request.json(Runnable.class)))
            .route(
                "GET /orders/{id}",
                request ->
                    ofJson(
                        200,
                        List.of(
                            request.pathParameter("id", long.class),
                            request.queryParameter("size", Size.class).orElse(Size.SMALL),
                            request
                                .queryParameter("day", LocalDate.class)
                                .orElse(LocalDate.EPOCH))));
  }

  @AfterAll
  static void stop() throws IOException {
    server.close();
  }

  private static Client.Reply post(String path, String json) throws IOException {
    return server.post(path, json.replace('\'', '"').getBytes(UTF_8), "application/json");
  }

  private static String detail(Client.Reply reply) {
    assertThat(reply.code()).isEqualTo(400);
    assertThat(reply.header("content-type")).containsExactly("application/problem+json");
    JsonNode problem = JsonMapper.shared().readTree(reply.text());
    assertThat(problem.get("status").intValue()).isEqualTo(400);
    return problem.get("detail").asString();
  }

  @Test
  void jsonHasJavasNamesExactNumbersAndIsoTimes() throws IOException {
    String order =
        "{'lines':[{'itemName':'t\u00e9','qty':2}],'totalPrice':12345678901234567.10,'placedAt':'2026-01-02T03:04:05Z','longestWait':'PT1M30S','size':null}";

    Client.Reply reply = post("/orders", "\uFEFF" + order);

    assertThat(reply.code()).isEqualTo(201);
    assertThat(reply.text()).isEqualTo(order.replace('\'', '"'));
    assertThat(post("/numbers", "[1, 2]").text()).isEqualTo("[1,2]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'lines':[{'itemName':'a','qty':1.5}],'totalPrice':1} | lines[0].qty: expected an int
      {'lines':[{'itemName':'a','qty':'1'}],'totalPrice':1} | lines[0].qty: expected an int
      {'lines':[{'itemName':'a','qty':0}],'totalPrice':1} | lines[0]: qty must be positive
      {'lines':[{'qty':1}],'totalPrice':1} | itemName
      {'lines':[null],'totalPrice':1} | lines[0]
      {'lines':[]} | totalPrice
      {'lines':[],'totalPrice':1,'size':'HUGE'} | size: expected a constant
      {'lines':[],'totalPrice':1,'placedAt':7} | placedAt: expected
      {'lines':[],'lines':[],'totalPrice':1} | twice
      {'lines':[ | ends too soon
      {'lines':[],'totalPrice':1} {} | more text follows
      {lines:1} | not valid JSON
      null | must not be null
      `` | is empty
      """)
  void aBadBodyIsA400ThatNamesTheField(String json, String named) throws IOException {
    assertThat(detail(post("/orders", json)))
        .contains(named)
        .doesNotContain("java.", "jackson", "Exception");
  }

  @Test
  void aTypeThatCannotBeReadIsTheServersFault() throws IOException {
    assertThat(post("/unreadable", "{}").code()).isEqualTo(500);
  }

  @Test
  void parametersHaveTypes() throws IOException {
    assertThat(server.ask("GET /orders/007?size=LARGE&day=").text())
        .isEqualTo("[7,\"LARGE\",\"1970-01-01\"]");
    assertThat(detail(server.ask("GET /orders/seven")))
        .startsWith("path parameter id: expected a long");
    assertThat(detail(server.ask("GET /orders/7?day=2026-02-30")))
        .startsWith("query parameter day: ");
  }
}
