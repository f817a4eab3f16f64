package dev.caryatid.rabbitmq;

import static dev.caryatid.process.broker.BrokerTopics.quote;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.AuthenticationFailureException;
import com.rabbitmq.client.Channel;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.sdk.BusException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.util.List;
import java.util.concurrent.TimeoutException;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** Opens sessions with the nodes in turn, and says in plain words why one could not be opened. */
final class Connector {
  /** A failure to connect. One that is permanent needs a person to mend something. */
  static final class Failure extends BusException {
    private static final long serialVersionUID = 1L;

    final boolean permanent;

    Failure(String message, boolean permanent) {
      super(message);
      this.permanent = permanent;
    }
  }

  private final BusContext context;
  private final Settings settings;
  private final Topology topology;
  private final List<BrokerUrl> nodes;
  private final @Nullable SSLContext tls;
  private int next;

  Connector(BusContext context, Settings settings, Topology topology) {
    this.context = context;
    this.settings = settings;
    this.topology = topology;
    this.nodes = settings.nodes();
    this.tls = nodes.stream().anyMatch(BrokerUrl::tls) ? tlsContext() : null;
    if (nodes.stream().anyMatch(BrokerUrl::hasQuery)) {
      RabbitMqBus.log.warn(
          "bus {}: the url's query has no effect; use the keys heartbeat and connect-timeout",
          context.id());
    }
  }

  /** Tries each node once, starting after the last one used. */
  Session connect(int timeoutMillis) {
    var causes = new StringBuilder();
    for (int tried = 0; tried < nodes.size(); tried++) {
      BrokerUrl node = withLogin(nodes.get(next));
      next = (next + 1) % nodes.size();
      try {
        return connect(node, timeoutMillis);
      } catch (IOException | TimeoutException | RuntimeException failure) {
        String remedy = remedy(node, failure);
        if (remedy != null) {
          throw new Failure(node + ": " + remedy, true);
        }
        causes
            .append(tried == 0 ? "" : "; ")
            .append(node)
            .append(": ")
            .append(BrokerErrors.text(failure));
      }
    }
    throw new Failure(causes.toString(), false);
  }

  /** Reads the file for each connection, so that a rotated password needs no restart. */
  private BrokerUrl withLogin(BrokerUrl node) {
    return settings.credentialsFile().map(file -> CredentialsFile.apply(file, node)).orElse(node);
  }

  private Session connect(BrokerUrl node, int timeoutMillis) throws IOException, TimeoutException {
    BrokerConnection consumer = line(node, "consumer", timeoutMillis);
    try {
      Channel channel = consumer.newChannel();
      topology.declareCommon(channel);
      channel.close();
      return new Session(node, consumer, line(node, "publisher", timeoutMillis));
    } catch (IOException | TimeoutException | RuntimeException failure) {
      consumer.cut();
      throw failure;
    }
  }

  private BrokerConnection line(BrokerUrl node, String role, int timeoutMillis)
      throws IOException, TimeoutException {
    return new BrokerConnection(
        node,
        "caryatid " + context.id() + " " + role,
        node.tls() ? tls : null,
        settings.heartbeat(),
        timeoutMillis,
        context.maxMessageSize());
  }

  private @Nullable String remedy(BrokerUrl node, Exception failure) {
    if (failure instanceof AuthenticationFailureException) {
      return "the broker refused the login of user %s; check the user and password in %s"
          .formatted(
              quote(node.user()),
              settings.credentialsFile().isPresent() ? "credentials-file" : "url");
    }
    if (BrokerErrors.cause(failure, CertificateException.class) != null) {
      return "the broker's certificate was refused (%s); check the host in url, and ca-file"
          .formatted(BrokerErrors.text(failure));
    }
    return switch (BrokerErrors.code(failure)) {
      case AMQP.PRECONDITION_FAILED ->
          ("exchange %s exists, but not as a %s topic exchange (%s); choose another exchange,"
                  + " delete that one, or set durable to match it")
              .formatted(
                  quote(settings.exchange()),
                  settings.durable() ? "durable" : "non-durable",
                  BrokerErrors.text(failure));
      case AMQP.NOT_ALLOWED, AMQP.ACCESS_REFUSED ->
          "%s; check the virtual host in url, and the permissions of user %s"
              .formatted(BrokerErrors.text(failure), quote(node.user()));
      default -> null;
    };
  }

  private SSLContext tlsContext() {
    Path file = settings.caFile().orElse(null);
    try {
      if (file == null) {
        return SSLContext.getDefault();
      }
      KeyStore roots = KeyStore.getInstance(KeyStore.getDefaultType());
      roots.load(null, null);
      try (InputStream pem = Files.newInputStream(file)) {
        for (Certificate root : CertificateFactory.getInstance("X.509").generateCertificates(pem)) {
          roots.setCertificateEntry("root" + roots.size(), root);
        }
      }
      if (roots.size() == 0) {
        throw new CertificateException("it holds no certificate");
      }
      var trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(roots);
      SSLContext custom = SSLContext.getInstance("TLS");
      custom.init(null, trust.getTrustManagers(), null);
      return custom;
    } catch (IOException | GeneralSecurityException failure) {
      throw context.config().error("ca-file", "cannot load trusted certificates: " + failure);
    }
  }
}
