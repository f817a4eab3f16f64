package dev.caryatid.sdk.rest;

import com.fasterxml.jackson.annotation.JsonCreator;
import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonPropertyOrder;
import dev.caryatid.sdk.RejectedException;
import dev.caryatid.sdk.TypeRef;
import dev.caryatid.sdk.Variant;
import java.lang.reflect.Type;
import java.nio.charset.Charset;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An immutable HTTP request. Its handler replies with a {@link RestResponse}. */
@Variant("RESTRequest")
@JsonPropertyOrder({"method", "path", "path_elements", "body", "query_parameters"})
public final class RestRequest {
  private static final byte[] NO_BYTES = {};

  private final String method;
  private final Target target;
  private final Headers headerList;
  private final Body content;
  private final transient Map<String, String> bound;

  private RestRequest(
      String method, Target target, Headers headerList, Body content, Map<String, String> bound) {
    this.method = method;
    this.target = target;
    this.headerList = headerList;
    this.content = content;
    this.bound = bound;
  }

  /**
   * Creates a request with no headers or body, such as {@code of("GET", "/users/7?full=yes")}.
   *
   * @throws IllegalArgumentException if the target is malformed
   */
  public static RestRequest of(String method, String target) {
    return of(method, target, List.of(), NO_BYTES);
  }

  /**
   * Creates a request from copies of its parts.
   *
   * @param target the path and query, percent-encoded
   * @param headers names and values, such as a map's {@code entrySet()}; a name may repeat
   * @throws java.nio.charset.UnsupportedCharsetException if the body's charset is unknown
   * @throws IllegalArgumentException if the target is malformed, or a textual body is not valid in
   *     the charset that it declares; the message quotes nothing of the request
   */
  public static RestRequest of(
      String method,
      String target,
      Iterable<? extends Map.Entry<String, String>> headers,
      byte[] body) {
    if (method.isEmpty()) {
      throw new IllegalArgumentException("the method is empty");
    }
    Target parsed = Target.parse(target);
    Headers copied = Headers.of(headers);
    String contentType = copied.first("content-type");
    Charset declared = body.length == 0 ? null : ContentType.charset(contentType);
    Body content = Body.ofBytes(body, declared);
    if (declared != null
        && ContentType.isText(contentType)
        && copied.first("content-encoding") == null
        && !content.isText()) {
      throw new IllegalArgumentException("the body is not valid " + declared);
    }
    return new RestRequest(method, parsed, copied, content, Map.of());
  }

  /** Returns the method, such as {@code GET}. */
  @JsonProperty("method")
  public String method() {
    return method;
  }

  /** Returns the path as it was sent: still percent-encoded, and without the query. */
  @JsonProperty("path")
  public String path() {
    return target.path();
  }

  /** Returns the path's segments, decoded. {@code /} has none. */
  @JsonProperty("path_elements")
  public List<String> pathElements() {
    return target.elements();
  }

  /**
   * Returns the decoded part of the path that stands at {@code {name}} in the {@link RestRoutes}
   * route that received this request. It is the client's text, and may hold slashes and dots.
   *
   * @throws IllegalArgumentException if the route has no such parameter
   */
  public String pathParameter(String name) {
    String value = bound.get(name);
    if (value == null) {
      throw new IllegalArgumentException(
          "the route has no parameter {" + name + "}; it has " + bound.keySet());
    }
    return value;
  }

  /**
   * Returns a path parameter as a number, truth value, enum constant, {@code UUID}, time or other
   * type that JSON holds as one value.
   *
   * @throws RejectedException with the code {@code invalid} if it does not fit, which is a 400
   */
  public <T> T pathParameter(String name, Class<T> type) {
    return Json.parameter(pathParameter(name), type, "path parameter " + name);
  }

  /**
   * Returns a query parameter's last value as a type, as {@link #pathParameter(String, Class)}
   * does. An empty value counts as absent, unless the type is {@code String}.
   */
  public <T> Optional<T> queryParameter(String name, Class<T> type) {
    return queryParameters(name).reversed().stream()
        .findFirst()
        .filter(text -> type == String.class || !text.isEmpty())
        .map(text -> Json.parameter(text, type, "query parameter " + name));
  }

  /** Returns the query's parameters, decoded. A repeated one has its last value. */
  @JsonProperty("query_parameters")
  public Map<String, String> queryParameters() {
    Map<String, String> last = new LinkedHashMap<>();
    target.query().forEach((name, values) -> last.put(name, values.getLast()));
    return Collections.unmodifiableMap(last);
  }

  /** Returns every value of a query parameter, decoded and in order; none if it is absent. */
  public List<String> queryParameters(String name) {
    return target.query().getOrDefault(name, List.of());
  }

  /** Returns every header's values, by lower-case name. */
  @JsonProperty("headers")
  @JsonInclude(JsonInclude.Include.NON_EMPTY)
  public Map<String, List<String>> headers() {
    return headerList.toMap();
  }

  /** Returns a header's first value. The name's case does not matter. */
  public Optional<String> header(String name) {
    return Optional.ofNullable(headerList.first(name));
  }

  /**
   * Returns the body as text in its declared charset, or in UTF-8 if it declares none. Unless
   * {@link #isText}, what cannot be decoded becomes U+FFFD.
   */
  public String body() {
    return content.text();
  }

  /**
   * Reads the body as JSON, whose fields have their Java names.
   *
   * @throws RejectedException with the code {@code invalid} and the field's name if the body is no
   *     JSON or does not fit, which is a 400
   */
  public <T> T json(Class<T> type) {
    return readJson(type);
  }

  /** Reads the body as JSON of a generic type. */
  public <T> T json(TypeRef<T> type) {
    return readJson(type.type());
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private <T> T readJson(Type type) {
    if (!content.isText()) {
      throw new RejectedException("invalid", "the body is not valid JSON: it is not UTF-8 text");
    }
    String text = content.text();
    return (T)
        Json.binding().read(text.startsWith("\uFEFF") ? text.substring(1) : text, type, "the body");
  }

  /**
   * Reads the body as a form, URL-encoded or multipart. Each call reads it again.
   *
   * @throws RejectedException with the code {@code invalid} if it is neither, which is a 400
   */
  public Form form() {
    return FormReader.read(headerList.first("content-type"), content);
  }

  /** Returns a copy in which a header has only this value, as a filter may give to its handler. */
  public RestRequest withHeader(String name, String value) {
    return new RestRequest(
        method, target, headerList.without(name).with(name, value), content, bound);
  }

  /** Returns a copy of the body's bytes. */
  public byte[] bodyBytes() {
    return content.bytes();
  }

  /** Returns whether {@link #body} loses nothing. */
  @JsonIgnore
  public boolean isText() {
    return content.isText();
  }

  /**
   * Returns the topic on which this request is asked: {@code rest.get.foo.bar} for {@code GET
   * /foo/bar} and the prefix {@code rest}. Each segment is one word, in which {@code . * # %} and
   * control characters are percent-encoded.
   */
  public String topic(String prefix) {
    StringBuilder topic =
        new StringBuilder(prefix.length() + method.length() + path().length() + 2);
    topic.append(prefix).append('.').append(Escapes.word(method.toLowerCase(Locale.ROOT)));
    for (String element : target.elements()) {
      topic.append('.').append(Escapes.word(element));
    }
    return topic.toString();
  }

  RestRequest withPathParameters(Map<String, String> parameters) {
    return new RestRequest(method, target, headerList, content, parameters);
  }

  @JsonCreator
  static RestRequest fromWire(
      @JsonProperty("method") String method,
      @JsonProperty("path") String path,
      @JsonProperty("path_elements") @Nullable List<String> pathElements,
      @JsonProperty("body") String body,
      @JsonProperty("query_parameters") @Nullable Map<String, String> queryParameters,
      @JsonProperty("repeated_parameters") @Nullable Map<String, List<String>> repeatedParameters,
      @JsonProperty("headers") @Nullable Map<String, List<String>> headers,
      @JsonProperty("body_base64") @Nullable String bodyBase64) {
    List<String> elements =
        pathElements != null
            ? List.copyOf(pathElements)
            : Target.segments(path).stream().map(Escapes::decodeOrKeep).toList();
    Map<String, List<String>> query = new LinkedHashMap<>();
    if (queryParameters != null) {
      queryParameters.forEach((name, value) -> query.put(name, List.of(value)));
    }
    if (repeatedParameters != null) {
      repeatedParameters.forEach((name, values) -> query.put(name, List.copyOf(values)));
      query.values().removeIf(List::isEmpty);
    }
    Headers read = Headers.fromWire(headers);
    Body content = Body.fromWire(body, bodyBase64, read.first("content-type"));
    return new RestRequest(method, new Target(path, elements, query), read, content, Map.of());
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

  @JsonProperty("repeated_parameters")
  @JsonInclude(JsonInclude.Include.NON_EMPTY)
  Map<String, List<String>> wireRepeatedParameters() {
    Map<String, List<String>> repeated = new LinkedHashMap<>(target.query());
    repeated.values().removeIf(values -> values.size() < 2);
    return repeated;
  }

  /** Compares what the client sent, whichever route received it. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RestRequest request
        && method.equals(request.method)
        && target.equals(request.target)
        && headers().equals(request.headers())
        && content.equals(request.content);
  }

  @Override
  public int hashCode() {
    return Objects.hash(method, target, headers(), content);
  }

  /** Leaves out the query, headers and body, which may hold credentials. */
  @Override
  public String toString() {
    String line = (method + " " + path()).replaceAll("\\p{Cc}", "?");
    return "RestRequest[" + line + ", " + content.length() + " bytes]";
  }
}
