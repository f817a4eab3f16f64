package dev.caryatid.rest;

import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import dev.caryatid.process.Caryatid;
import dev.caryatid.process.watch.Watch;
import dev.caryatid.sdk.rest.RestRoutes;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.slf4j.LoggerFactory;

/** A real process with a REST server on a free port, and everything that it logs. */
final class Running implements AutoCloseable {
  final Caryatid process;
  final URI uri;
  private Watch watch;

  private final List<ILoggingEvent> events = new CopyOnWriteArrayList<>();
  private final List<Client> clients = new CopyOnWriteArrayList<>();
  private final Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
  private final AppenderBase<ILoggingEvent> appender =
      new AppenderBase<>() {
        @Override
        protected void append(ILoggingEvent event) {
          events.add(event);
        }
      };

  /** Starts with these lines in the server's table. */
  Running(String... settings) {
    this(Map.of(), settings);
  }

  Running(Map<String, String> environment, String... settings) {
    appender.start();
    root.addAppender(appender);
    String toml = "[module.rest_server]\nport = 0\n" + String.join("\n", settings);
    process =
        Caryatid.builder()
            .environment(environment)
            .configText(toml)
            .main((context, config) -> watch = context.service(Watch.class))
            .build()
            .start();
    String listening =
        log().stream().filter(line -> line.startsWith("listening on ")).findFirst().orElseThrow();
    uri = URI.create(listening.substring("listening on ".length()));
  }

  static Caryatid build(String toml) {
    return Caryatid.builder().environment(Map.of()).configText(toml).build();
  }

  Running route(String route, RestRoutes.Handler handler) {
    RestRoutes.on(process.bus()).handle(route, handler);
    return this;
  }

  long subscriptions() {
    return watch.snapshot("").receivers().stream()
        .filter(receiver -> !receiver.kind().equals("handler"))
        .count();
  }

  List<String> log() {
    return events.stream().map(ILoggingEvent::getFormattedMessage).toList();
  }

  Client connect() throws IOException {
    Client client = new Client(new Socket(uri.getHost(), uri.getPort()));
    clients.add(client);
    return client;
  }

  /** Sends one request without a body on a new connection. */
  Client.Reply ask(String methodAndTarget, String... headers) throws IOException {
    try (Client client = connect()) {
      return client.head(methodAndTarget, headers).read();
    }
  }

  Client.Reply post(String target, byte[] body, String contentType) throws IOException {
    try (Client client = connect()) {
      return client
          .head("POST " + target, "Content-Length: " + body.length, "Content-Type: " + contentType)
          .send(body)
          .read();
    }
  }

  /** Stops the process and returns its problems. */
  List<String> stop() {
    process.close();
    root.detachAppender(appender);
    return process.problems();
  }

  /** Also checks that no client made Vert.x or Netty complain. */
  @Override
  public void close() throws IOException {
    for (Client client : clients) {
      client.close();
    }
    assertThat(stop()).isEmpty();
    assertThat(events)
        .filteredOn(event -> event.getLoggerName().startsWith("io."))
        .noneMatch(event -> event.getLevel().isGreaterOrEqual(Level.WARN));
  }
}
