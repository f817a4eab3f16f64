package dev.caryatid.mesh.bus;

import com.google.protobuf.CodedInputStream;
import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerId;
import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.p2p.concurrent.SafeLog;
import dev.caryatid.process.spi.Dialect;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Envelope;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.process.topic.Topics;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.RejectedException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Acts on one member's frames, and holds what the member has declared.
 *
 * <p>The link's reader calls it, one batch at a time. Any thread may end the member, so the lock
 * orders declarations with {@link #clear}: one that comes later sees that the member has ended.
 * Subscribers' threads repay debts, each of which is kept in atomic counters.
 */
final class Inbound implements Link.Listener {
  /** Bounds the memory that one member's patterns can take. */
  static final int MAX_INTERESTS = 65_536;

  /** Of a peer's text in our logs: room for a pattern and a module's name. */
  private static final int MAX_NAME = 400;

  /** As many as the protocol allows in an introduction. */
  static final int MAX_ADDRESSES = 8;

  /** As good as endless, and far from overflowing in nanoseconds. */
  private static final long MAX_TIMEOUT_MILLIS = TimeUnit.DAYS.toMillis(366);

  /** Credit goes back in steps, so small that no sender has to stop for the next. */
  private static final int CREDIT_STEP = RemoteSubscription.FIRST_WINDOW / 2;

  private final Member member;
  private final Exchange exchange;
  private final Roster roster;
  private final int limit;
  private final Preamble preamble = new Preamble();
  private final BargingLock lock = new BargingLock();
  private final Map<Long, RemoteSubscription> subscriptions = new ConcurrentHashMap<>();
  private final Map<Long, Handlers.Replica> handlers = new ConcurrentHashMap<>();
  private final Map<Long, Debt> debts = new ConcurrentHashMap<>();

  Inbound(Member member, Roster roster) {
    this.member = member;
    this.exchange = member.exchange;
    this.roster = roster;
    this.limit = exchange.context.maxMessageSize();
  }

  @Override
  public void received(byte[] frames, boolean stale) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(frames);
    while (!in.isAtEnd()) {
      int type = in.readUInt32();
      if (type >= Frames.HEADERS && member.version != Version.V1) {
        extension(type, in.readByteArray());
        continue;
      }
      switch (type) {
        case Frames.EVENT -> event(in);
        case Frames.REQUEST -> request(in, stale);
        case Frames.REPLY -> reply(member.requests.get(in.readUInt64()), body(in, size(in)));
        case Frames.FAILURE ->
            failure(
                member.requests.get(in.readUInt64()),
                RemoteCaller.readFailure(in.readUInt32(), in.readString()));
        case Frames.CREDIT -> credit(subscriptions.get(in.readUInt64()), in.readUInt64());
        case Frames.SUBSCRIBE ->
            subscribe(
                new RemoteSubscription.Declared(
                    in.readUInt64(),
                    pattern(in),
                    optional(in),
                    Math.clamp(in.readUInt64(), 1, LocalSubscription.WINDOW),
                    Topics.escape(in.readString(), MAX_NAME)));
        case Frames.HANDLE -> handle(in.readUInt64(), pattern(in));
        case Frames.WITHDRAW -> withdraw(in.readUInt64());
        case Frames.SYNC -> {
          long number = in.readUInt64();
          member.tell(out -> out.number(Frames.SYNCED).number(number));
        }
        case Frames.SYNCED -> member.synced(in.readUInt64());
        case Frames.MEMBER -> roster.heardOf(PeerId.fromBytes(in.readByteArray()), addresses(in));
        case Frames.GOODBYE -> roster.left(member);
        default -> throw new IOException("it sent a frame of the unknown type " + type);
      }
      preamble.checkAllTaken();
    }
    preamble.checkAllTaken();
  }

  /** Types and last fields that a later release adds are passed over. */
  private void extension(int type, byte[] fields) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(fields);
    switch (type) {
      case Frames.HEADERS -> preamble.setHeaders(fields);
      case Frames.GATHER -> preamble.setGatherPattern(pattern(in));
      case Frames.REPLICAS ->
          counted(member.requests.get(in.readUInt64()), count(in, MAX_INTERESTS));
      case Frames.REJECTION ->
          failure(
              member.requests.get(in.readUInt64()),
              new RejectedException(in.readString(), in.readString()));
      case Frames.THROWN ->
          failure(
              member.requests.get(in.readUInt64()),
              RemoteCaller.readThrown(in.readString(), in.readString()));
      case Frames.NAME -> member.name = Topics.escape(in.readString(), MAX_NAME);
      default -> {}
    }
  }

  private void event(CodedInputStream in) throws IOException {
    long[] ids = new long[count(in, MAX_INTERESTS)];
    for (int i = 0; i < ids.length; i++) {
      ids[i] = in.readUInt64();
    }
    String topic = topic(in);
    String subject = optional(in);
    String copyId = optional(in);
    TraceContext trace = TraceContext.of(in.readString(), in.readString());
    int size = size(in);
    int cost = Target.cost(size, limit) + preamble.headerBytes();
    Envelope envelope =
        new Envelope(topic, body(in, size)).withTrace(trace).withHeaders(preamble.takeHeaders());
    if (subject != null) {
      if (!topic.startsWith(subject + ".")) {
        throw new IOException("a message's topic does not start with its subject");
      }
      envelope = envelope.withSubject(subject);
    }
    if (copyId != null && copyId.length() <= Topics.MAX_BYTES) {
      envelope = envelope.withCopyId(copyId);
    }
    for (long id : ids) {
      LocalSubscription subscription = exchange.own.get(id);
      if (subscription != null) {
        Debt debt = debts.computeIfAbsent(id, key -> new Debt(subscription));
        debt.borrow(cost);
        subscription.accept(envelope, cost, debt);
      }
    }
  }

  private void request(CodedInputStream in, boolean stale) throws IOException {
    var question =
        new IncomingCall.Question(
            in.readUInt64(),
            topic(in),
            in.readUInt32() == 0 ? Dialect.V0_1 : Dialect.V0_12,
            TimeUnit.MILLISECONDS.toNanos(Math.clamp(in.readUInt64(), 0, MAX_TIMEOUT_MILLIS)),
            TraceContext.of(in.readString(), in.readString()),
            preamble.takeHeaders(),
            body(in, size(in)));
    String gatherPattern = preamble.takeGatherPattern();
    if (stale) {
      return;
    }
    var caller = new RemoteCaller(member, question.id());
    if (gatherPattern == null) {
      new IncomingCall(exchange, question, caller).run();
    } else {
      IncomingCall.runAtEveryReplica(exchange, question, gatherPattern, caller::counted, caller);
    }
  }

  private static void counted(@Nullable Pending gather, int replicas) {
    if (gather != null) {
      gather.counted(replicas);
    }
  }

  private static void reply(@Nullable Pending attempt, Encoded reply) {
    if (attempt != null) {
      attempt.replied(reply);
    }
  }

  private static void failure(@Nullable Pending attempt, BusException failure) {
    if (attempt != null) {
      attempt.failed(failure);
    }
  }

  private static void credit(@Nullable RemoteSubscription subscription, long amount) {
    if (subscription != null) {
      subscription.settle(Math.max(0, amount), false);
    }
  }

  private void subscribe(RemoteSubscription.Declared declared) throws IOException {
    lock.lock();
    try {
      if (mayDeclare(declared.id())) {
        var subscription = new RemoteSubscription(member, declared);
        subscriptions.put(declared.id(), subscription);
        exchange.subscriptions.add(subscription);
      }
    } finally {
      lock.unlock();
    }
  }

  private void handle(long id, String pattern) throws IOException {
    lock.lock();
    try {
      if (mayDeclare(id)) {
        var replica = new Handlers.Replica(pattern, member);
        handlers.put(id, replica);
        exchange.handlers.add(replica);
      }
    } finally {
      lock.unlock();
    }
  }

  private boolean mayDeclare(long id) throws IOException {
    if (subscriptions.containsKey(id)
        || handlers.containsKey(id)
        || subscriptions.size() + handlers.size() >= MAX_INTERESTS) {
      throw new IOException("it declared an id twice, or over " + MAX_INTERESTS + " patterns");
    }
    return member.state() != Member.State.ENDED;
  }

  private void withdraw(long id) {
    RemoteSubscription subscription = subscriptions.remove(id);
    if (subscription != null) {
      exchange.subscriptions.remove(subscription);
      subscription.settle(0, true);
    }
    Handlers.Replica replica = handlers.remove(id);
    if (replica != null) {
      exchange.handlers.remove(replica);
    }
  }

  List<RemoteSubscription> subscriptions() {
    return List.copyOf(subscriptions.values());
  }

  /** Forgets what the member declared, once it has ended. */
  void clear() {
    lock.lock();
    try {
      Stream.concat(subscriptions.keySet().stream(), handlers.keySet().stream())
          .toList()
          .forEach(this::withdraw);
    } finally {
      lock.unlock();
    }
  }

  /** Forgets one of our subscriptions, once no more can come for it. */
  void forget(long id) {
    debts.remove(id);
  }

  @Override
  public void detached() {
    roster.detached(member);
  }

  @Override
  public void violated(String cause) {
    roster.end(member, "broke the protocol (" + Topics.escape(cause, MAX_NAME) + ")");
  }

  @Override
  public void failed(Throwable cause) {
    Exchange.log.error("bus {} failed in reading from {}", exchange.context.id(), member, cause);
    roster.end(
        member, "could not be read (" + Topics.escape(SafeLog.messageOf(cause), MAX_NAME) + ")");
  }

  private Encoded body(CodedInputStream in, int size) throws IOException {
    return size > limit ? Encoded.tooLarge(size, limit) : new Encoded(in.readRawBytes(size));
  }

  private static int size(CodedInputStream in) throws IOException {
    return count(in, Integer.MAX_VALUE);
  }

  static int count(CodedInputStream in, int most) throws IOException {
    long count = in.readUInt64();
    if (count < 0 || count > most) {
      throw new IOException("a count is over " + most);
    }
    return (int) count;
  }

  private static String topic(CodedInputStream in) throws IOException {
    String topic = in.readString();
    Topics.checkTopic(topic);
    return topic;
  }

  private static String pattern(CodedInputStream in) throws IOException {
    String pattern = in.readString();
    Topics.checkPattern(pattern);
    return pattern;
  }

  private static @Nullable String optional(CodedInputStream in) throws IOException {
    String text = in.readString();
    if (text.length() > Topics.MAX_BYTES) {
      throw new IOException("a name is over " + Topics.MAX_BYTES + " bytes");
    }
    return text.isEmpty() ? null : text;
  }

  private static List<Multiaddr> addresses(CodedInputStream in) throws IOException {
    List<Multiaddr> addresses = new ArrayList<>();
    for (int left = count(in, MAX_ADDRESSES); left > 0; left--) {
      byte[] address = in.readByteArray();
      try {
        addresses.add(Multiaddr.fromBytes(address));
      } catch (IllegalArgumentException ofALaterRelease) {
        Exchange.log.trace("skipped an address", ofALaterRelease);
      }
    }
    return addresses;
  }

  /** The credit that the member has used on one of our subscriptions. */
  private final class Debt implements LocalSubscription.Lender {
    private final LocalSubscription subscription;
    private final int step;
    private final AtomicLong held = new AtomicLong();
    private final AtomicLong due = new AtomicLong();

    Debt(LocalSubscription subscription) {
      this.subscription = subscription;
      this.step = subscription.group() == null ? CREDIT_STEP : 1;
    }

    void borrow(int cost) throws IOException {
      if (held.getAndAdd(cost) > Settings.MAX_RESUME_BUFFER) {
        throw new IOException("it sent far beyond its credit");
      }
    }

    @Override
    public void repay(int cost) {
      held.addAndGet(-cost);
      long amount = due.addAndGet(cost) < step ? 0 : due.getAndSet(0);
      if (amount > 0) {
        member.tell(frames -> frames.number(Frames.CREDIT).number(subscription.id).number(amount));
      }
    }
  }
}
