package dev.caryatid.rabbitmq;

import com.rabbitmq.client.Channel;
import com.rabbitmq.client.Connection;
import com.rabbitmq.client.ConnectionFactory;
import com.rabbitmq.client.MetricsCollector;
import com.rabbitmq.client.impl.AMQConnection;
import com.rabbitmq.client.impl.ConnectionParams;
import com.rabbitmq.client.impl.ForgivingExceptionHandler;
import com.rabbitmq.client.impl.FrameHandler;
import dev.caryatid.sdk.BusException;
import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.AbstractExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * One connection to a broker. Its consumers are called on the thread that reads the socket, so they
 * must never block. The client's own recovery is off, as it would lose what was unconfirmed.
 */
final class BrokerConnection {
  private static final int RPC_TIMEOUT_MILLIS = 20_000;
  private static final int CLOSE_TIMEOUT_MILLIS = 500;

  final Connection connection;

  private @Nullable Socket socket;
  private @Nullable FrameFilter frames;

  BrokerConnection(
      BrokerUrl node,
      String name,
      @Nullable SSLContext tls,
      Duration heartbeat,
      int timeoutMillis,
      int maxMessageSize)
      throws IOException, TimeoutException {
    var factory =
        new ConnectionFactory() {
          @Override
          protected AMQConnection createConnection(
              ConnectionParams params, FrameHandler handler, MetricsCollector metrics) {
            frames = new FrameFilter(handler, maxMessageSize);
            return super.createConnection(params, frames, metrics);
          }
        };
    factory.setHost(node.host());
    factory.setPort(node.port());
    factory.setUsername(node.user());
    factory.setPassword(node.password());
    factory.setVirtualHost(node.virtualHost());
    factory.setSocketConfigurator(factory.getSocketConfigurator().andThen(made -> socket = made));
    if (tls != null) {
      factory.useSslProtocol(tls);
      factory.enableHostnameVerification();
    }
    factory.setAutomaticRecoveryEnabled(false);
    factory.setRequestedHeartbeat((int) heartbeat.toSeconds());
    factory.setConnectionTimeout(timeoutMillis);
    factory.setHandshakeTimeout(2 * timeoutMillis);
    factory.setChannelRpcTimeout(RPC_TIMEOUT_MILLIS);
    factory.setMaxInboundMessageBodySize(Integer.MAX_VALUE - 8);
    factory.setThreadFactory(Thread.ofPlatform().daemon().factory());
    factory.setExceptionHandler(
        new ForgivingExceptionHandler() {
          @Override
          public void handleUnexpectedConnectionDriverException(Connection lost, Throwable cause) {
            // The shutdown listener reports it, once and plainly.
          }
        });
    try {
      connection = factory.newConnection(new OnCallersThread(), name);
    } catch (IOException | TimeoutException | RuntimeException failure) {
      cut();
      throw failure;
    }
  }

  FrameFilter frames() {
    return Objects.requireNonNull(frames);
  }

  Channel newChannel() throws IOException {
    Channel channel = connection.createChannel();
    if (channel == null) {
      throw new BusException(
          "the broker's channel_max of %d is used up; each subscription and handler takes one"
              .formatted(connection.getChannelMax()));
    }
    return channel;
  }

  /** Says goodbye, so that the broker deals with all that was sent first. */
  void close() throws InterruptedException {
    // The client's own timeout does not cover a write to a broker that has stopped reading.
    Thread.ofPlatform()
        .daemon()
        .start(() -> connection.abort(CLOSE_TIMEOUT_MILLIS))
        .join(CLOSE_TIMEOUT_MILLIS);
    cut();
  }

  /** Closes the socket at once, which also frees any thread that is stuck writing to it. */
  void cut() {
    if (socket != null) {
      try (Socket closing = socket) {
        closing.setSoLinger(true, 0);
      } catch (IOException closedAlready) {
        RabbitMqBus.log.trace("the socket was closed", closedAlready);
      }
    }
  }

  private static final class OnCallersThread extends AbstractExecutorService {
    @Override
    public void execute(Runnable work) {
      work.run();
    }

    @Override
    public void shutdown() {}

    @Override
    public List<Runnable> shutdownNow() {
      return List.of();
    }

    @Override
    public boolean isShutdown() {
      return false;
    }

    @Override
    public boolean isTerminated() {
      return false;
    }

    @Override
    public boolean awaitTermination(long timeout, TimeUnit unit) {
      return false;
    }
  }
}
