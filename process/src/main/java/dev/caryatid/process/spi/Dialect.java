package dev.caryatid.process.spi;

import java.util.HexFormat;

/** How a version of Rust Caryatid spells the topics of requests and responses. */
public enum Dialect {
  /** Caryatid up to 0.9: {@code topic.id} and {@code topic.id.response}. */
  V0_1(".", ".", ".response"),
  /** Caryatid from 0.12: {@code topic._request.id} and {@code topic._response.id}. */
  V0_12("._request.", "._response.", "");

  private final String beforeRequestId;
  private final String beforeResponseId;
  private final String afterResponseId;

  Dialect(String beforeRequestId, String beforeResponseId, String afterResponseId) {
    this.beforeRequestId = beforeRequestId;
    this.beforeResponseId = beforeResponseId;
    this.afterResponseId = afterResponseId;
  }

  /** Returns a request's id as it stands in a topic: 16 lower-case hex digits. */
  public static String idWord(long id) {
    return HexFormat.of().toHexDigits(id);
  }

  /** Returns whether a word could be a request's id. */
  public static boolean isIdWord(String word) {
    return word.length() == 16
        && word.chars().allMatch(c -> (c >= '0' && c <= '9') || (c >= 'a' && c <= 'f'));
  }

  /** Returns the topic a request travels on. Given a pattern and {@code *}, returns a pattern. */
  public String requestTopic(String topic, String idWord) {
    return topic + beforeRequestId + idWord;
  }

  /** Returns the topic a response travels on. Given a pattern and {@code *}, returns a pattern. */
  public String responseTopic(String topic, String idWord) {
    return topic + beforeResponseId + idWord + afterResponseId;
  }
}
