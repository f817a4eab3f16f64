package dev.caryatid.nats;

import dev.caryatid.process.broker.Parcel;
import dev.caryatid.sdk.BusException;
import io.nats.client.JetStreamApiException;
import io.nats.client.JetStreamManagement;
import io.nats.client.JetStreamOptions;
import io.nats.client.api.DiscardPolicy;
import io.nats.client.api.StorageType;
import io.nats.client.api.StreamConfiguration;
import io.nats.client.api.StreamInfo;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The exchange's two streams, of events and of dead letters. Calls wait for the server. */
final class Streams {
  private static final Duration CALL_TIMEOUT = Duration.ofSeconds(2);
  private static final Duration RETRY_PAUSE = Duration.ofMillis(250);

  /** A resend within this of its first copy is dropped. */
  private static final Duration DUPLICATES = Duration.ofMinutes(2);

  private static final int NOT_FOUND = 404;

  /** A call of JetStream's API. */
  interface Call<T> {
    T run() throws IOException, JetStreamApiException;
  }

  final String events;
  final String letters;
  final String letterSubject;
  final JetStreamManagement api;
  private final Link link;
  private volatile long letterCount;
  private volatile boolean whole = true;

  Streams(Link link) {
    this.link = link;
    events =
        "caryatid_"
            + Subjects.escape(
                    link.settings.exchange(), c -> Character.isLetterOrDigit(c) || c == '-')
                .replace('%', '_');
    letters = events + "_dead-letters";
    letterSubject = link.subjects.root + ":dead-letters";
    if (!link.connection.getServerInfo().isJetStreamAvailable()) {
      throw new BusException("durable = true needs JetStream; start the server with --jetstream");
    }
    api =
        once(
            () ->
                link.connection.jetStreamManagement(
                    JetStreamOptions.builder().requestTimeout(CALL_TIMEOUT).build()));
    patiently(() -> declare(false));
  }

  private boolean declare(boolean wasThere) throws IOException, JetStreamApiException {
    Duration maxAge = link.settings.maxAge();
    List<String> kept =
        Stream.of(Parcel.Channel.EVENTS, Parcel.Channel.RETURNS)
            .flatMap(channel -> link.subjects.matching(channel, "#").stream())
            .toList();
    declare(events, kept, maxAge, Collections.min(List.of(maxAge, DUPLICATES)), wasThere);
    letterCount =
        declare(letters, List.of(letterSubject), Duration.ZERO, DUPLICATES, wasThere)
            .getStreamState()
            .getMsgCount();
    return true;
  }

  /** A stream that exists is left as its operator has set it. */
  private StreamInfo declare(
      String name, List<String> subjects, Duration maxAge, Duration duplicates, boolean wasThere)
      throws IOException, JetStreamApiException {
    StreamInfo found = orNull(() -> api.getStreamInfo(name));
    if (found != null) {
      return found;
    }
    if (wasThere) {
      Link.log.warn(
          "bus {}: stream {} was deleted with all its messages, and is made again",
          link.busId,
          name);
    }
    boolean clustered = link.connection.getServerInfo().getCluster() != null;
    return api.addStream(
        StreamConfiguration.builder()
            .name(name)
            .subjects(subjects)
            .storageType(StorageType.File)
            .maxAge(maxAge)
            .duplicateWindow(duplicates)
            .discardPolicy(DiscardPolicy.New)
            .replicas(link.settings.replicas().orElse(clustered ? 3 : 1))
            .build());
  }

  /** Restores a stream that was deleted, and counts the dead letters. Called now and then. */
  void audit() {
    try {
      whole = once(() -> declare(true));
    } catch (BusException e) {
      if (whole && link.isConnected()) {
        Link.log.warn("bus {} cannot use its streams: {}", link.busId, e.getMessage());
      }
      whole = false;
    }
  }

  boolean isWhole() {
    return whole;
  }

  long letterCount() {
    return letterCount;
  }

  /** Returns null if what the call names does not exist. */
  static <T> @Nullable T orNull(Call<T> call) throws IOException, JetStreamApiException {
    try {
      return call.run();
    } catch (JetStreamApiException e) {
      if (e.getErrorCode() == NOT_FOUND) {
        return null;
      }
      throw e;
    }
  }

  /** Makes a call, which an interrupt that is pending does not stop. */
  <T> T once(Call<T> call) {
    boolean interrupted = Thread.interrupted();
    try {
      return call.run();
    } catch (IOException | JetStreamApiException | IllegalStateException e) {
      throw new BusException("JetStream failed on bus " + link.busId + ": " + e.getMessage(), e);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /**
   * Makes a call again and again, for up to {@code connect-timeout}, unless it is refused for good.
   */
  <T> T patiently(Call<T> call) {
    long deadline = System.nanoTime() + link.settings.connectTimeout().toNanos();
    while (true) {
      try {
        return once(call);
      } catch (BusException e) {
        // A cluster that is still forming says that it has no peers to place a stream on.
        boolean forGood =
            e.getCause() instanceof JetStreamApiException refusal
                && refusal.getErrorCode() == 400
                && !String.valueOf(refusal.getMessage()).contains("peers");
        if (forGood || System.nanoTime() - deadline >= 0) {
          throw e;
        }
        LockSupport.parkNanos(RETRY_PAUSE.toNanos());
      }
    }
  }
}
