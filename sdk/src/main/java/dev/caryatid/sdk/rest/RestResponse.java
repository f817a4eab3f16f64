package dev.caryatid.sdk.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyOrder;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.Variant;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The immutable reply to a {@link RestRequest}. What HTTP cannot carry is refused with an {@link
 * IllegalArgumentException}: a code outside 200 to 599, a line break in a header, an unknown
 * charset, or text that its charset cannot hold.
 *
 * {@snippet :
 * RestResponse.json(201, "{\"id\": 7}").withHeader("Location", "/users/7")
 * }
 */
@Variant("RESTResponse")
@JsonPropertyOrder({"code", "body", "content_type"})
public final class RestResponse {
  private static final String TEXT = "text/plain; charset=utf-8";
  private static final int MAX_PATTERN_BYTES = 255;

  private final int code;
  private final String contentType;
  private final Headers headerList;
  private final Body content;
  private final @Nullable String pattern;

  private RestResponse(int code, String contentType, Headers headerList, Body content) {
    this(code, contentType, headerList, content, null);
  }

  private RestResponse(
      int code, String contentType, Headers headerList, Body content, @Nullable String pattern) {
    if (code < 200 || code > 599) {
      throw new IllegalArgumentException("a status code must be from 200 to 599, not " + code);
    }
    this.code = code;
    this.contentType = contentType;
    this.headerList = headerList;
    this.content = content;
    this.pattern = pattern;
  }

  /** Creates a {@code text/plain} response in UTF-8. */
  public static RestResponse text(int code, String body) {
    return new RestResponse(code, TEXT, Headers.NONE, Body.ofText(body, UTF_8));
  }

  /** Creates an {@code application/json} response from text that is JSON already. */
  public static RestResponse json(int code, String body) {
    return new RestResponse(code, "application/json", Headers.NONE, Body.ofText(body, UTF_8));
  }

  /**
   * Creates an {@code application/json} response from a value. Fields have their Java names, and
   * times are ISO text.
   *
   * @throws dev.caryatid.sdk.MessageFormatException if the value cannot be written as JSON
   */
  public static RestResponse ofJson(int code, Object value) {
    return new RestResponse(
        code, "application/json", Headers.NONE, Body.keeping(Json.binding().write(value), UTF_8));
  }

  /**
   * Creates a response that stays open, and sends the client each message that matches a pattern as
   * a server-sent event. Pass any text of the client's through {@link RestRoutes#word}.
   *
   * @throws RejectedException with the code {@code invalid} if the pattern is over 255 bytes
   */
  public static RestResponse events(String pattern) {
    if (pattern.isEmpty()) {
      throw new IllegalArgumentException("the pattern is empty");
    }
    if (pattern.getBytes(UTF_8).length > MAX_PATTERN_BYTES) {
      throw new RejectedException("invalid", "the name of the events is too long");
    }
    return new RestResponse(200, "text/event-stream", Headers.NONE, Body.EMPTY, pattern);
  }

  /** Creates a response with no body and no content type. */
  public static RestResponse empty(int code) {
    return new RestResponse(code, "", Headers.NONE, Body.EMPTY);
  }

  /** Creates a response whose text is sent in the content type's charset, or else in UTF-8. */
  public static RestResponse of(int code, String body, String contentType) {
    return new RestResponse(
        code,
        checked(contentType),
        Headers.NONE,
        Body.ofText(body, ContentType.charset(contentType)));
  }

  /** Creates a response that sends a copy of exactly these bytes. */
  public static RestResponse of(int code, byte[] body, String contentType) {
    return new RestResponse(
        code,
        checked(contentType),
        Headers.NONE,
        Body.ofBytes(body, ContentType.charset(contentType)));
  }

  /**
   * Returns a copy with one more header; a name may repeat. {@code Content-Type} replaces the
   * content type and leaves the bytes as they are. The server frames the response itself, and
   * ignores {@code Content-Length}, {@code Transfer-Encoding}, {@code Connection} and their kind.
   */
  public RestResponse withHeader(String name, String value) {
    Headers.check(name, value);
    if (name.equalsIgnoreCase("content-type")) {
      Body relabelled = content.in(ContentType.charset(value));
      return new RestResponse(code, value.strip(), headerList, relabelled, pattern);
    }
    return new RestResponse(
        code, contentType, headerList.with(name, value.strip()), content, pattern);
  }

  /** Returns the status code. */
  @JsonProperty("code")
  public int code() {
    return code;
  }

  /** Returns the content type, which is empty if there is none. */
  @JsonProperty("content_type")
  public String contentType() {
    return contentType;
  }

  /** Returns the values of every header but the content type, by lower-case name. */
  @JsonProperty("headers")
  @JsonInclude(JsonInclude.Include.NON_EMPTY)
  public Map<String, List<String>> headers() {
    return headerList.toMap();
  }

  /** Returns the first value of one of the {@link #headers}. The name's case does not matter. */
  public Optional<String> header(String name) {
    return Optional.ofNullable(headerList.first(name));
  }

  /** Returns the body as text. What cannot be decoded becomes U+FFFD. */
  public String body() {
    return content.text();
  }

  /** Returns a copy of the bytes that are sent. */
  public byte[] bodyBytes() {
    return content.bytes();
  }

  /** Returns the same bytes as a read-only view, which spares a large body the copy. */
  public ByteBuffer bodyBuffer() {
    return content.view();
  }

  /** Returns the pattern, if this came from {@link #events}. */
  public Optional<String> eventPattern() {
    return Optional.ofNullable(pattern);
  }

  @JsonProperty("events")
  @JsonInclude(JsonInclude.Include.NON_NULL)
  @Nullable String wireEvents() {
    return pattern;
  }

  private static String checked(String contentType) {
    Headers.check("Content-Type", contentType);
    return contentType.strip();
  }

  @JsonCreator
  static RestResponse fromWire(
      @JsonProperty("code") int code,
      @JsonProperty("body") String body,
      @JsonProperty("content_type") @Nullable String contentType,
      @JsonProperty("headers") @Nullable Map<String, List<String>> headers,
      @JsonProperty("body_base64") @Nullable String bodyBase64,
      @JsonProperty("events") @Nullable String events) {
    String type = contentType == null ? TEXT : checked(contentType);
    if (headers != null) {
      headers.forEach((name, values) -> values.forEach(value -> Headers.check(name, value)));
    }
    return new RestResponse(
        code, type, Headers.fromWire(headers), Body.fromWire(body, bodyBase64, type), events);
  }

  @JsonProperty("body")
  String wireText() {
    return content.wireText();
  }

  @JsonProperty("body_base64")
  @JsonInclude(JsonInclude.Include.NON_NULL)
  @Nullable String wireBase64() {
    return content.wireBase64();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RestResponse response
        && code == response.code
        && contentType.equals(response.contentType)
        && headers().equals(response.headers())
        && Objects.equals(pattern, response.pattern)
        && content.equals(response.content);
  }

  @Override
  public int hashCode() {
    return Objects.hash(code, contentType, headers(), content);
  }

  /** Leaves out the headers and body, which may hold credentials. */
  @Override
  public String toString() {
    return "RestResponse[" + code + ", " + contentType + ", " + content.length() + " bytes]";
  }
}
