package dev.caryatid.sdk.rest;

import dev.caryatid.sdk.MessageBus;
import dev.caryatid.sdk.Subscription;
import java.util.Objects;

/**
 * Declares bus handlers by HTTP method and path. The REST server may be in any process that the bus
 * reaches.
 *
 * {@snippet :
 * RestRoutes.on(context.bus())
 *     .handle("GET /users/{id}", request -> RestResponse.text(200, request.pathParameter("id")));
 * }
 */
public final class RestRoutes {
  /** Answers a route's requests. */
  @FunctionalInterface
  public interface Handler {
    /**
     * Called on virtual threads, for several requests at once. It may block, publish and make
     * requests.
     *
     * @throws dev.caryatid.sdk.RejectedException to give the client the status of its code
     * @throws Exception to give the client a 500, which shows nothing of the exception
     */
    RestResponse onRequest(RestRequest request) throws Exception;
  }

  /** Stands before handlers, to check a request, change it or its response, or answer it. */
  @FunctionalInterface
  public interface Filter {
    /** Called on the handler's thread. It may throw as a {@link Handler} does. */
    RestResponse onRequest(RestRequest request, Next next) throws Exception;
  }

  /** The remaining filters and the handler. */
  @FunctionalInterface
  public interface Next {
    /** Returns their response, or throws what they throw. */
    RestResponse handle(RestRequest request) throws Exception;
  }

  private final MessageBus bus;
  private final String prefix;

  private final Filter filters;

  private RestRoutes(MessageBus bus, String prefix, Filter filters) {
    this.filters = filters;
    this.bus = bus;
    this.prefix = prefix;
  }

  /** Returns the routes of a server with the default topic prefix, {@code rest}. */
  public static RestRoutes on(MessageBus bus) {
    return on(bus, "rest");
  }

  /**
   * Returns the routes of the server whose {@code topic} setting is {@code prefix}.
   *
   * @throws IllegalArgumentException if the prefix has an empty or wildcard word
   */
  public static RestRoutes on(MessageBus bus, String prefix) {
    for (String word : prefix.split("\\.", -1)) {
      if (word.isEmpty() || word.equals("*") || word.equals("#")) {
        throw new IllegalArgumentException(
            "a topic prefix has no empty or wildcard word, unlike \"" + prefix + "\"");
      }
    }
    return new RestRoutes(
        Objects.requireNonNull(bus), prefix, (request, next) -> next.handle(request));
  }

  /**
   * Returns routes whose handlers have one more filter, which runs after any that these have. These
   * routes stay as they are, so declare the filtered ones on the result.
   */
  public RestRoutes filter(Filter filter) {
    Objects.requireNonNull(filter);
    return new RestRoutes(
        bus,
        prefix,
        (request, next) -> filters.onRequest(request, passed -> filter.onRequest(passed, next)));
  }

  /**
   * Returns any text as one literal word of a topic or pattern, so that a client's {@code #} or dot
   * cannot widen it. Different texts give different words. Use it for publishing too.
   */
  public static String word(String text) {
    return text.isEmpty() ? "%" : Escapes.word(text);
  }

  /**
   * Answers a route such as {@code GET /users/{id}}. The method {@code *} is any method. A segment
   * {@code {name}} is any one segment, and a last segment {@code {name...}} is zero or more; {@link
   * RestRequest#pathParameter} reads them. Of several matching routes the most specific answers, as
   * for {@link MessageBus#handle}.
   *
   * @throws IllegalArgumentException if the route is malformed
   */
  public Subscription handle(String route, Handler handler) {
    Objects.requireNonNull(handler);
    Next next = handler::onRequest;
    Route parsed = Route.parse(prefix, route);
    return bus.handle(
        parsed.pattern(),
        RestRequest.class,
        (topic, request) -> filters.onRequest(parsed.bind(topic, request), next));
  }
}
