package dev.caryatid.nats;

import dev.caryatid.process.broker.BrokerTopics;
import dev.caryatid.process.spi.BusContext;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.MessageFormatException;
import io.nats.client.AuthenticationException;
import io.nats.client.Connection;
import io.nats.client.ConnectionListener;
import io.nats.client.ErrorListener;
import io.nats.client.Message;
import io.nats.client.Nats;
import io.nats.client.Options;
import io.nats.client.impl.Headers;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.concurrent.AbstractExecutorService;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The connection, and what has gone wrong on it. The client reconnects and subscribes again by
 * itself. Its callbacks run on the thread that causes them, so a refusal is known before the flush
 * behind it returns. Any thread may call it.
 */
final class Link implements ConnectionListener, ErrorListener {
  static final Logger log = LoggerFactory.getLogger("caryatid.nats");

  private static final Duration RETRY_PAUSE = Duration.ofMillis(250);
  private static final Duration ATTEMPT_TIMEOUT = Duration.ofSeconds(5);

  /** How long the process is not ready after the server has refused it a right. */
  private static final long REFUSED_NANOS = TimeUnit.SECONDS.toNanos(10);

  final String busId;
  final Settings settings;
  final Subjects subjects;
  final Connection connection;
  final List<Runnable> onOutage = new CopyOnWriteArrayList<>();
  final List<Runnable> onRestored = new CopyOnWriteArrayList<>();

  private final AtomicLong lost = new AtomicLong();
  private final AtomicReference<@Nullable String> unreportedLoss = new AtomicReference<>();
  private final AtomicBoolean up = new AtomicBoolean();
  private final Set<String> forbiddenSubjects = ConcurrentHashMap.newKeySet();
  private volatile long refusedUntil = System.nanoTime();
  private volatile String lastFault = "no server answered";
  private volatile boolean closed;

  Link(BusContext context, Settings settings) throws InterruptedException {
    this.busId = context.id();
    this.settings = settings;
    subjects = new Subjects(settings.exchange());
    connection = connect(options(context.processName()));
    up.set(true);
  }

  private Options options(String name) {
    Options.Builder options =
        new Options.Builder()
            .servers(settings.servers().toArray(String[]::new))
            .connectionName(name)
            // This keeps the name, which a certificate must match.
            .hostnameResolveMode(Options.HostnameResolveMode.HappyEyeballs)
            .connectionTimeout(ATTEMPT_TIMEOUT)
            .maxReconnects(-1)
            .reconnectWait(RETRY_PAUSE)
            .pingInterval(settings.heartbeat())
            // The client counts each flush as a ping, so silence is told by the socket instead.
            .maxPingsOut(0)
            .socketReadTimeoutMillis((int) (3 * settings.heartbeat().toMillis()))
            .subjectValidationType(Options.SubjectValidationType.None)
            // The publisher has limits of its own, which can make it wait.
            .maxMessagesInOutgoingQueue(Integer.MAX_VALUE)
            .reconnectBufferSize(-1)
            .connectionListener(this)
            .errorListener(this)
            .callbackExecutor(new Inline())
            // Each listener has a thread, but pings must be answered while every carrier is busy.
            .executor(
                Executors.newThreadPerTaskExecutor(
                    Thread.ofVirtual().name("caryatid " + busId + " listener").factory()))
            .connectThreadFactory(platformThreads("connector"))
            .readerThreadFactory(platformThreads("reader"))
            .writerThreadFactory(platformThreads("writer"));
    List<String> login = settings.login();
    if (login.size() == 2) {
      options.userInfo(login.getFirst(), login.getLast());
    }
    settings
        .token()
        .or(() -> login.stream().filter(only -> login.size() == 1).findFirst())
        .ifPresent(token -> options.token(token.toCharArray()));
    settings
        .credentialsFile()
        .map(CredentialsFile::new)
        .ifPresent(
            file -> {
              file.check();
              options.authHandler(file);
            });
    if (settings.url().getFirst().startsWith("tls")) {
      options.sslContext(ServerTrust.context(settings.caFile()));
    }
    return options.build();
  }

  ThreadFactory platformThreads(String job) {
    return Thread.ofPlatform().daemon().name("caryatid " + busId + " " + job).factory();
  }

  private Connection connect(Options options) throws InterruptedException {
    long deadline = System.nanoTime() + settings.connectTimeout().toNanos();
    for (boolean first = true; ; first = false) {
      try {
        return Nats.connect(options);
      } catch (IOException e) {
        String where = "cannot connect to " + String.join(", ", settings.servers()) + ": ";
        if (e instanceof AuthenticationException) {
          throw new BusException(
              where + "the login was refused; check the url, token or credentials-file", e);
        }
        if (lastFault.contains("SSL") || System.nanoTime() - deadline >= 0) {
          throw new BusException(where + lastFault, e);
        }
        if (first) {
          log.warn("bus {} {}{}; it will be tried again", busId, where, lastFault);
        }
        Thread.sleep(RETRY_PAUSE);
      }
    }
  }

  boolean isConnected() {
    return connection.getStatus() == Connection.Status.CONNECTED;
  }

  boolean works() {
    return isConnected() && System.nanoTime() - refusedUntil >= 0;
  }

  /** Queues a message. It never waits, and leaves an interrupt for its caller. */
  void publish(String subject, @Nullable String replyTo, @Nullable Headers headers, byte[] body) {
    try {
      connection.publish(subject, replyTo, headers, body);
    } catch (IllegalArgumentException e) {
      throw new MessageFormatException("NATS cannot carry the message: " + e.getMessage(), e);
    } catch (IllegalStateException e) {
      throw new BusException("bus " + busId + " is closed", e);
    }
  }

  /** The client drops the message of a thread that is interrupted, as tasks are at a stop. */
  @Override
  public void messageDiscarded(Connection from, Message message) {
    boolean interrupted = Thread.interrupted();
    try {
      from.publish(message);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Returns whether the server has dealt with all that was sent before, within a timeout. */
  boolean roundTrip(Duration timeout) {
    boolean interrupted = Thread.interrupted();
    try {
      connection.flush(timeout.plusNanos(1));
      return true;
    } catch (TimeoutException e) {
      return false;
    } catch (InterruptedException e) {
      interrupted = true;
      return false;
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Waits until the server knows of new subscriptions, and fails if it has refused one. */
  void confirmSubscriptions(Collection<String> subscribed) {
    long deadline = System.nanoTime() + settings.connectTimeout().plus(ATTEMPT_TIMEOUT).toNanos();
    while (!roundTrip(Duration.ofNanos(Math.max(0, deadline - System.nanoTime())))) {
      if (System.nanoTime() - deadline >= 0 || closed) {
        throw new BusException("bus " + busId + " has no connection: " + lastFault);
      }
    }
    for (String subject : subscribed) {
      if (forbiddenSubjects.remove(subject)) {
        throw new BusException("the NATS user may not subscribe to " + subject);
      }
    }
  }

  long lost() {
    return lost.get();
  }

  /** Counts messages that were meant for this process. */
  void missed(long count, String cause) {
    log.warn(
        "bus {} has lost {} messages, as {}; {} lost in all",
        busId,
        count,
        cause,
        lost.addAndGet(count));
  }

  /** Counts messages that this process published, which the next flush reports too. */
  void gaveUp(long count, String cause) {
    unreportedLoss.set(cause);
    missed(count, cause);
  }

  void reportLoss() {
    String cause = unreportedLoss.getAndSet(null);
    if (cause != null) {
      throw new BusException("bus " + busId + " has given up on messages, as " + cause);
    }
  }

  @Override
  @SuppressWarnings("deprecation") // The client's interface still requires this form.
  public void connectionEvent(Connection from, Events event) {
    if (closed) {
      return;
    }
    if (event == Events.RESUBSCRIBED) {
      up.set(true);
      log.info("bus {} is connected again", busId);
      onRestored.forEach(Runnable::run);
    } else if (event == Events.DISCONNECTED && up.getAndSet(false)) {
      log.warn(
          "bus {} has lost its connection{}",
          busId,
          settings.durable()
              ? ""
              : ", and its subscriptions miss what is published until it is back");
      onOutage.forEach(Runnable::run);
    } else if (event == Events.CLOSED && everUp()) {
      log.error("bus {} has given up its connection, and needs a restart: {}", busId, lastFault);
    }
  }

  private boolean everUp() {
    return !onOutage.isEmpty();
  }

  @Override
  public void errorOccurred(Connection from, String error) {
    lastFault = BrokerTopics.escape(error, 1000);
    Matcher refusal =
        Pattern.compile("Permissions Violation for (\\w+).* to \"(.*?)\"").matcher(error);
    if (!refusal.find()) {
      log.warn("bus {}: the server says: {}", busId, lastFault);
      return;
    }
    refusedUntil = System.nanoTime() + REFUSED_NANOS;
    if (refusal.group(1).equals("Subscription")) {
      forbiddenSubjects.add(refusal.group(2));
      log.error("bus {}: the server says: {}", busId, lastFault);
    } else {
      gaveUp(1, "the server says: " + lastFault);
    }
  }

  @Override
  public void exceptionOccurred(Connection from, Exception failure) {
    lastFault = BrokerTopics.escape(String.valueOf(failure), 1000);
    log.debug("bus {}: the client reports a failure", busId, failure);
  }

  void close() {
    closed = true;
    try {
      connection.close();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Runs each task at once. It has no threads to shut down. */
  private static final class Inline extends AbstractExecutorService {
    @Override
    public void execute(Runnable task) {
      task.run();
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
      return true;
    }
  }
}
