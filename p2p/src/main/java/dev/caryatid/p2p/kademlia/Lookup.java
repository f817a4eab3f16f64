package dev.caryatid.p2p.kademlia;

import static dev.caryatid.p2p.kademlia.Kademlia.K;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Walks towards a key until the k nearest peers known have all replied. Three are asked at a time
 * while replies bring nearer peers, and all that remain once they do not.
 *
 * <p>A peer that is slow to reply stops counting, so the dead cannot stall a lookup. With fewer
 * than k replies, it is waited for unless those who replied are the majority.
 */
final class Lookup {
  /**
   * How a lookup ended.
   *
   * @param nearest the peers that replied, the nearest first and at most k
   * @param hops how many peers led to the nearest, counting itself
   * @param messages how many were asked
   */
  record Result(List<Contact> nearest, int hops, int messages) {}

  private static final int ALPHA = 3;
  private static final int MAX_MESSAGES = 256;
  private static final long SLOW_MILLIS = 500;

  private enum State {
    NEW,
    ASKED,
    SLOW,
    REPLIED,
    FAILED
  }

  private static final class Candidate {
    final Contact contact;
    final int hops;
    State state = State.NEW;

    Candidate(Contact contact, int hops) {
      this.contact = contact;
      this.hops = hops;
    }
  }

  private final Kademlia node;
  private final Message question;
  private final BiConsumer<Contact, Message> onReply;
  private final Consumer<Result> onEnd;
  private final NavigableMap<Contact, Candidate> candidates;
  private int parallelism = ALPHA;
  private int messages;
  private boolean ended;

  private Lookup(
      Kademlia node,
      Point target,
      Message question,
      BiConsumer<Contact, Message> onReply,
      Consumer<Result> onEnd) {
    this.node = node;
    this.question = question;
    this.onReply = onReply;
    this.onEnd = onEnd;
    this.candidates = new TreeMap<>(target.nearestFirst());
  }

  static void run(
      Kademlia node,
      Message question,
      BiConsumer<Contact, Message> onReply,
      Consumer<Result> onEnd) {
    Point target = Point.of(question.key().toByteArray());
    var lookup = new Lookup(node, target, question, onReply, onEnd);
    List<Contact> seeds = node.table.nearest(target);
    lookup.add(seeds.isEmpty() ? node.table.contacts(true) : seeds, 1);
    lookup.step();
  }

  /** Returns whether one of them is the nearest yet. */
  private boolean add(List<Contact> contacts, int hops) {
    boolean nearer = false;
    for (Contact contact : contacts.subList(0, Math.min(contacts.size(), K))) {
      if (!contact.equals(node.self) && !candidates.containsKey(contact)) {
        candidates.put(contact, new Candidate(contact, hops));
        nearer |= candidates.firstKey().equals(contact);
      }
    }
    return nearer;
  }

  private void step() {
    List<Candidate> replied = new ArrayList<>();
    int asked = 0;
    int slow = 0;
    int counted = 0;
    for (Candidate candidate : candidates.values()) {
      if (counted == K) {
        break;
      }
      if (candidate.state == State.NEW && asked < parallelism && messages < MAX_MESSAGES) {
        ask(candidate);
      }
      switch (candidate.state) {
        case ASKED -> asked++;
        case SLOW -> slow++;
        case REPLIED -> replied.add(candidate);
        case NEW, FAILED -> {}
      }
      counted += candidate.state == State.SLOW || candidate.state == State.FAILED ? 0 : 1;
    }
    if (asked == 0 && (slow == 0 || replied.size() > slow)) {
      ended = true;
      onEnd.accept(
          new Result(
              replied.stream().map(candidate -> candidate.contact).toList(),
              replied.isEmpty() ? 0 : replied.getFirst().hops,
              messages));
    }
  }

  private void ask(Candidate candidate) {
    candidate.state = State.ASKED;
    messages++;
    node.call(candidate.contact, question, reply -> replied(candidate, reply));
    node.world.after(
        SLOW_MILLIS,
        () -> {
          if (!ended && candidate.state == State.ASKED) {
            candidate.state = State.SLOW;
            step();
          }
        });
  }

  private void replied(Candidate candidate, @Nullable Message reply) {
    if (ended) {
      return;
    }
    candidate.state = reply == null ? State.FAILED : State.REPLIED;
    if (reply != null) {
      onReply.accept(candidate.contact, reply);
      boolean nearer = add(reply.closer(), candidate.hops + 1);
      parallelism = !nearer && candidates.firstKey().equals(candidate.contact) ? K : parallelism;
    }
    step();
  }
}
