package dev.caryatid.p2p.gossip;

import static java.util.Objects.requireNonNull;

import dev.caryatid.p2p.PeerId;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;

/**
 * Gossipsub's rules, with rust-libp2p's defaults and without scoring: who is in each topic's mesh,
 * and who is sent what. It never waits, and one thread at a time may call it.
 *
 * <p>It also joins each topic that a peer itself subscribes to, as a relay. Without that, a node
 * that is the only path between two others would pass nothing on. Relays do not follow relays.
 */
final class Router {
  static final int MAX_TOPIC_BYTES = 512;

  /** Of this node, and of each peer. */
  static final int MAX_TOPICS = 1024;

  private static final int MAX_RELAYED = 256;

  private static final int DEGREE = 6;
  private static final int LOW_DEGREE = 5;
  private static final int HIGH_DEGREE = 12;
  private static final int BACK_OFF_BEATS = 60;
  private static final int MAX_BACK_OFF_BEATS = 3600;

  /** How many messages one peer may ask for, or be asked for, in a heartbeat. */
  private static final int MAX_ASKED = 5000;

  /** Takes frames for peers. */
  interface Outlet {
    void send(PeerId peer, byte[] frame);
  }

  private static final class Peer {
    /** For each of its topics, whether it is only a relay. */
    final Map<String, Boolean> topics = new HashMap<>();

    int asked;
    int served;
  }

  private static final class Topic {
    final Set<PeerId> mesh = new HashSet<>();
    final Map<PeerId, Long> backOffUntil = new HashMap<>();
    boolean own;
  }

  final Seen seen = new Seen();
  private final Outlet outlet;
  private final Recent recent = new Recent();
  private final Map<PeerId, Peer> peers = new HashMap<>();
  private final Map<String, Topic> topics = new HashMap<>();
  private long beat;

  Router(Outlet outlet) {
    this.outlet = outlet;
  }

  /** Returns the frames with which each stream to a peer begins. */
  List<byte[]> greeting() {
    return topics.entrySet().stream()
        .map(each -> Rpc.of(new Rpc.Interest(each.getKey(), true, !each.getValue().own)))
        .toList();
  }

  void add(PeerId peer) {
    peers.computeIfAbsent(peer, id -> new Peer());
  }

  void remove(PeerId peer) {
    peers.remove(peer);
    for (Topic topic : topics.values()) {
      topic.mesh.remove(peer);
      topic.backOffUntil.remove(peer);
    }
  }

  boolean takes(String topic) {
    return topics.containsKey(topic);
  }

  /** Says whether this node itself subscribes. A topic that nobody needs goes at the next beat. */
  void setOwn(String name, boolean own) {
    Topic topic = topics.computeIfAbsent(name, key -> new Topic());
    topic.own = own;
    tellAll(new Rpc.Interest(name, true, !own));
    fill(name, topic);
  }

  private void tellAll(Rpc.Interest interest) {
    byte[] frame = Rpc.of(interest);
    peers.keySet().forEach(peer -> outlet.send(peer, frame));
  }

  /** Returns a topic's subscribers among the peers, in random order. */
  List<PeerId> subscribers(String topic) {
    List<PeerId> found = new ArrayList<>();
    peers.forEach(
        (id, peer) -> {
          if (peer.topics.containsKey(topic)) {
            found.add(id);
          }
        });
    Collections.shuffle(found, ThreadLocalRandom.current());
    return found;
  }

  /** Sends a message of our own to every subscriber. */
  void publish(Signed message, String id, byte[] frame) {
    recent.add(id, message.topic(), frame, beat);
    subscribers(message.topic()).forEach(peer -> outlet.send(peer, frame));
  }

  /**
   * Passes a new message on to the mesh. A small mesh is made up with other subscribers, since
   * hyveOS lets no peer that it found by mDNS into its own.
   */
  void forward(Signed message, String id, PeerId from) {
    Topic topic = topics.get(message.topic());
    if (topic == null) {
      return;
    }
    byte[] frame = Rpc.of(message);
    recent.add(id, message.topic(), frame, beat);
    Set<PeerId> targets = new HashSet<>(topic.mesh);
    targets.removeAll(List.of(from, message.author()));
    if (topic.mesh.size() < LOW_DEGREE) {
      for (PeerId peer : subscribers(message.topic())) {
        if (targets.size() < HIGH_DEGREE && !peer.equals(from) && !peer.equals(message.author())) {
          targets.add(peer);
        }
      }
    }
    targets.forEach(peer -> outlet.send(peer, frame));
  }

  /** Acts on all of a frame but its messages. */
  void control(PeerId from, Rpc rpc) {
    Peer peer = peers.get(from);
    if (peer == null) {
      return;
    }
    rpc.interests().forEach(interest -> note(from, peer, interest));
    rpc.grafts().forEach(name -> grafted(from, peer, name));
    for (Rpc.Prune prune : rpc.prunes()) {
      Topic topic = topics.get(prune.topic());
      if (topic != null) {
        topic.mesh.remove(from);
        topic.backOffUntil.put(
            from, beat + 1 + Math.clamp(prune.backOffSeconds(), 10, MAX_BACK_OFF_BEATS));
      }
    }
    List<String> missing =
        rpc.offers().stream()
            .filter(offer -> takes(offer.topic()))
            .flatMap(offer -> offer.ids().stream())
            .filter(id -> !seen.hasId(id))
            .limit(MAX_ASKED - peer.asked)
            .toList();
    peer.asked += missing.size();
    inParts(missing, ids -> outlet.send(from, Rpc.want(ids)));
    for (String id : rpc.wanted()) {
      byte[] frame = recent.frame(id);
      if (frame != null && peer.served++ < MAX_ASKED) {
        outlet.send(from, frame);
      }
    }
  }

  private void note(PeerId from, Peer peer, Rpc.Interest interest) {
    String name = interest.topic();
    if (!interest.subscribed()) {
      peer.topics.remove(name);
      Optional.ofNullable(topics.get(name)).ifPresent(topic -> topic.mesh.remove(from));
    } else if (name.length() <= MAX_TOPIC_BYTES
        && (peer.topics.size() < MAX_TOPICS + MAX_RELAYED || peer.topics.containsKey(name))) {
      peer.topics.put(name, interest.relayed());
      Topic topic = topics.get(name);
      if (topic != null) {
        fill(name, topic);
      } else if (!interest.relayed()
          && topics.values().stream().filter(each -> !each.own).count() < MAX_RELAYED) {
        setOwn(name, false);
      }
    }
  }

  private void grafted(PeerId from, Peer peer, String name) {
    Topic topic = topics.get(name);
    if (topic == null || !peer.topics.containsKey(name) || topic.mesh.contains(from)) {
      return;
    }
    if (topic.mesh.size() >= HIGH_DEGREE || topic.backOffUntil.containsKey(from)) {
      prune(name, topic, from);
    } else {
      topic.mesh.add(from);
    }
  }

  private void prune(String name, Topic topic, PeerId peer) {
    topic.backOffUntil.put(peer, beat + BACK_OFF_BEATS);
    outlet.send(peer, Rpc.of(new Rpc.Prune(name, BACK_OFF_BEATS)));
  }

  private void fill(String name, Topic topic) {
    if (topic.mesh.size() >= LOW_DEGREE) {
      return;
    }
    for (PeerId peer : subscribers(name)) {
      if (topic.mesh.size() < DEGREE
          && !topic.backOffUntil.containsKey(peer)
          && topic.mesh.add(peer)) {
        outlet.send(peer, Rpc.graft(name));
      }
    }
  }

  /** Called each second. */
  void heartbeat() {
    beat++;
    for (Peer peer : peers.values()) {
      peer.asked = 0;
      peer.served = 0;
    }
    for (String name : List.copyOf(topics.keySet())) {
      Topic topic = requireNonNull(topics.get(name));
      if (topic.own
          || peers.values().stream().anyMatch(peer -> !peer.topics.getOrDefault(name, true))) {
        topic.backOffUntil.values().removeIf(until -> until <= beat);
        fill(name, topic);
      } else {
        topics.remove(name);
        tellAll(new Rpc.Interest(name, false, false));
      }
    }
    recent.expire(beat);
    recent.idsToOffer(beat).forEach(this::offer);
  }

  /** Tells a quarter of the subscribers outside the mesh, and at least six, what we have. */
  private void offer(String name, List<String> ids) {
    List<PeerId> others = subscribers(name);
    Optional.ofNullable(topics.get(name)).ifPresent(topic -> others.removeAll(topic.mesh));
    List<PeerId> chosen = others.stream().limit(Math.max(DEGREE, others.size() / 4)).toList();
    inParts(
        ids.subList(Math.max(0, ids.size() - MAX_ASKED), ids.size()),
        part -> {
          byte[] frame = Rpc.of(new Rpc.Offer(name, part));
          chosen.forEach(peer -> outlet.send(peer, frame));
        });
  }

  private static void inParts(List<String> ids, Consumer<List<String>> action) {
    for (int at = 0; at < ids.size(); at += Rpc.MAX_IDS) {
      action.accept(ids.subList(at, Math.min(ids.size(), at + Rpc.MAX_IDS)));
    }
  }
}
