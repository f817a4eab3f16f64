package dev.caryatid.rest;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import org.junit.jupiter.api.Test;

class ResponsesTest {
  @Test
  void aDateHasTheFixedWidthThatHttpAsksFor() {
    assertThat(Responses.httpDate(Instant.parse("1994-11-06T08:49:37Z")))
        .isEqualTo("Sun, 06 Nov 1994 08:49:37 GMT");
    assertThat(Responses.httpDate(Instant.parse("2026-09-30T00:00:00Z")))
        .isEqualTo("Wed, 30 Sep 2026 00:00:00 GMT");
  }
}
