package dev.caryatid.mesh.bus;

import dev.caryatid.p2p.concurrent.BargingLock;
import dev.caryatid.process.spi.Encoded;
import dev.caryatid.process.spi.Gathering;
import dev.caryatid.sdk.BusException;
import dev.caryatid.sdk.NoHandlerException;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Sends one gather. Each process that has replicas of the most specific pattern is asked once, says
 * how many it has now, and answers for each. If it turns out that none has any, the next pattern is
 * tried, as it is for a request.
 *
 * <p>Readers, handlers and the roster answer on their own threads. The lock guards the counts, and
 * nothing is called under it. Whoever ends a pattern's last share goes on alone.
 */
final class Gatherer {
  private final Exchange exchange;
  private final Gathering gathering;
  private final Encoded body;
  private final Iterator<List<Handlers.Replica>> patterns;
  private final Queue<Share> shares = new ConcurrentLinkedQueue<>();
  private final BargingLock lock = new BargingLock();
  private int openShares;

  /** How many answers make the result complete, once no share is open. */
  private int due;

  private volatile boolean ended;

  Gatherer(Exchange exchange, Gathering gathering) {
    this.exchange = exchange;
    this.gathering = gathering;
    body = new Encoded(exchange.context.encode(gathering.body()));
    patterns = exchange.handlers.presentByPattern(gathering.topic()).iterator();
  }

  void begin() {
    gathering.onEnd(
        () -> {
          ended = true;
          shares.forEach(Share::forget);
        });
    askNextPattern();
  }

  private void askNextPattern() {
    if (ended) {
      return;
    }
    if (!patterns.hasNext()) {
      gathering.noHandler();
      return;
    }
    List<Handlers.Replica> replicas = patterns.next();
    Map<@Nullable Member, Integer> counts = new HashMap<>();
    replicas.forEach(replica -> counts.merge(replica.member, 1, Integer::sum));
    lock.lock();
    try {
      openShares = counts.size();
    } finally {
      lock.unlock();
    }
    counts.forEach((member, count) -> new Share(member, count).ask(replicas.getFirst().pattern));
  }

  /** The replicas of one member, or else of this process. */
  private final class Share implements Pending {
    private final @Nullable Member member;

    /**
     * Replicas that cannot be asked, and so leave the result incomplete. A member of version 1
     * chooses the replica itself, so a second request might reach the same one as the first.
     */
    private final int unreachable;

    /** Zero once the share has ended. */
    private int unanswered;

    Share(@Nullable Member member, int declared) {
      this.member = member;
      unanswered = member != null && member.version == Version.V1 ? 1 : declared;
      unreachable = declared - unanswered;
    }

    void ask(String pattern) {
      var question = IncomingCall.Question.of(gathering, exchange.context.dialect(), body);
      Member asked = member;
      if (asked == null) {
        IncomingCall.runAtEveryReplica(exchange, question, pattern, this::counted, this);
        return;
      }
      asked.requests.put(gathering.id(), this);
      shares.add(this);
      if (ended) {
        forget();
        return;
      }
      if (unreachable > 0) {
        asked.warnOfPartialGather(pattern);
      }
      try {
        if (!asked.hurry(frames -> write(frames, asked, pattern, question))) {
          abandon("went away");
        }
      } catch (BusException overloaded) {
        failTheRest(overloaded);
      }
    }

    private void write(Frames frames, Member to, String pattern, IncomingCall.Question question) {
      if (to.version != Version.V1) {
        frames.extension(Frames.GATHER, fields -> fields.text(pattern));
      }
      question.write(frames, to);
    }

    @Override
    public void counted(int replicas) {
      settle(left -> replicas, false);
    }

    @Override
    public void replied(Encoded reply) {
      if (settle(left -> left - 1, true) > 0) {
        gathering.reply(reply);
      }
    }

    @Override
    public void failed(BusException failure) {
      boolean hasClosed = failure instanceof NoHandlerException;
      if (settle(left -> left - 1, !hasClosed) > 0) {
        gathering.fail(failure);
      }
    }

    @Override
    public void abandon(String cause) {
      failTheRest(Requester.abandoned(member, cause, gathering.topic()));
    }

    private void failTheRest(BusException failure) {
      for (int answers = settle(left -> 0, true); answers > 0; answers--) {
        gathering.fail(failure);
      }
    }

    /**
     * Changes how many replicas have yet to answer, unless the share has ended. Returns how many
     * answers the caller must add to the result, which is none unless {@code areAnswers}.
     */
    private int settle(IntUnaryOperator change, boolean areAnswers) {
      int answers;
      int total;
      lock.lock();
      try {
        if (unanswered == 0) {
          return 0;
        }
        int left = change.applyAsInt(unanswered);
        answers = areAnswers ? unanswered - left : 0;
        unanswered = left;
        due += answers + (left == 0 ? unreachable : 0);
        if (left > 0 || --openShares > 0) {
          return answers;
        }
        total = due;
      } finally {
        lock.unlock();
      }
      if (total == 0) {
        askNextPattern();
      } else {
        gathering.expect(total);
      }
      return answers;
    }

    void forget() {
      if (member != null) {
        member.requests.remove(gathering.id(), this);
      }
    }
  }
}
