package dev.caryatid.process.correlation;

import dev.caryatid.process.routing.Link;
import dev.caryatid.process.spi.Gathering;
import dev.caryatid.process.spi.Headers;
import dev.caryatid.process.spi.OutgoingRequest;
import dev.caryatid.process.spi.TraceContext;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.NoHandlerException;
import dev.caryatid.sdk.RequestTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Collects the answers of a handler's replicas.
 *
 * <p>An ordinary call that is never sent, the whole, stands for it among the pending calls. So it
 * times out and is stopped like any request, and this ends it with a reply once enough answers are
 * there. The monitor guards the counts and lists, and nothing is called under it.
 */
final class GatherCall implements Gathering {
  private static final int UNKNOWN = Integer.MAX_VALUE;

  private final Call whole;
  private final List<Link> links;
  private final int wanted;
  private final List<Object> outcomes = new ArrayList<>();
  private final List<Call> parts = new ArrayList<>();
  private int link;
  private int expected = UNKNOWN;
  private int gone;
  private boolean finished;

  /** {@code wanted} answers are enough, whatever the bus expects. */
  GatherCall(Call whole, int wanted) {
    this.whole = whole;
    this.wanted = wanted;
    // Replicas in this process listen on the remote buses too, so those reach all of them.
    this.links = whole.route.remotes().isEmpty() ? whole.route.links() : whole.route.remotes();
  }

  void send() {
    whole.sendWith(() -> links.get(link).bus().gather(this));
  }

  @Override
  public void noHandler() {
    whole.leaveBus();
    if (++link < links.size()) {
      send();
    } else {
      expect(0);
    }
  }

  @Override
  public void expect(int answers) {
    change(() -> expected = answers);
  }

  @Override
  public void reply(Object body) {
    add(body);
  }

  @Override
  public void fail(BusException failure) {
    add(new Call.Failure(failure));
  }

  /** A replica's timeout is the whole's too, which leaves the result incomplete. */
  private void add(Object outcome) {
    if (!(outcome instanceof Call.Failure failure
        && failure.exception() instanceof RequestTimeoutException)) {
      change(() -> outcomes.add(outcome));
    }
  }

  private void change(Runnable change) {
    synchronized (this) {
      if (finished) {
        return;
      }
      change.run();
      if (outcomes.size() < wanted && outcomes.size() + gone < expected) {
        return;
      }
      finished = true;
    }
    whole.reply(this);
  }

  /** Takes no more answers, lets the bus forget the replicas' requests, and returns what came. */
  List<Object> finish() {
    List<Call> unanswered;
    synchronized (this) {
      finished = true;
      unanswered = parts.stream().filter(part -> part.outcome() == null).toList();
    }
    unanswered.forEach(part -> part.reply(this));
    return outcomes;
  }

  @Override
  public OutgoingRequest forOneReplica() {
    var part = new Part();
    part.trace = whole.trace;
    synchronized (this) {
      if (!finished) {
        parts.add(part);
        return part;
      }
    }
    part.reply(this);
    return part;
  }

  @Override
  public long id() {
    return whole.id();
  }

  @Override
  public @Nullable String copyId() {
    return null;
  }

  @Override
  public void onEnd(Runnable action) {
    whole.onEnd(action);
  }

  @Override
  public String topic() {
    return whole.topic();
  }

  @Override
  public Object body() {
    return whole.body();
  }

  @Override
  public Headers headers() {
    return whole.headers();
  }

  @Override
  public long remainingNanos() {
    return whole.remainingNanos();
  }

  @Override
  public @Nullable TraceContext trace() {
    return whole.trace();
  }

  private final class Part extends Call {
    Part() {
      super(
          whole.bus,
          whole.route,
          whole.topic(),
          whole.body(),
          whole.headers(),
          Duration.ofNanos(whole.remainingNanos()));
    }

    @Override
    public void noHandler() {
      fail(new NoHandlerException("the replica has gone"));
    }

    @Override
    void ended(Object outcome) {
      if (outcome instanceof Call.Failure failure
          && failure.exception() instanceof NoHandlerException) {
        change(() -> gone++);
      } else {
        add(outcome);
      }
    }

    @Override
    public @Nullable Thread waiter() {
      return outcome() == null ? whole.waiter() : null;
    }
  }
}
