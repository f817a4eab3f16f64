package dev.caryatid.process.topic;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MemberSetTest {
  private record Member(int id, AtomicLong comparisons) {
    @Override
    public boolean equals(Object other) {
      comparisons.incrementAndGet();
      return other instanceof Member member && member.id == id;
    }

    @Override
    public int hashCode() {
      return id;
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 9, 40})
  void itHoldsWhatAPlainSetWouldAndOldSnapshotsStay(int range) {
    var random = new Random(range);
    var members = new MemberSet<Integer>();
    Set<Integer> model = new HashSet<>();
    for (int step = 0; step < 500; step++) {
      List<Integer> before = members.snapshot();
      Set<Integer> modelBefore = Set.copyOf(model);
      int member = random.nextInt(range);
      if (model.add(member)) {
        assertThat(members.add(member)).isEqualTo(model.size() == 1);
      } else {
        model.remove(member);
        assertThat(members.remove(member)).isEqualTo(model.isEmpty());
        assertThat(members.remove(member)).isFalse();
      }
      assertThat(members.snapshot()).containsExactlyInAnyOrderElementsOf(model);
      assertThat(before).containsExactlyInAnyOrderElementsOf(modelBefore);
    }
  }

  @Test
  void aRemovalDoesNotSearchTheMembers() {
    var comparisons = new AtomicLong();
    var members = new MemberSet<Member>();
    List<Member> all = IntStream.range(0, 5000).mapToObj(n -> new Member(n, comparisons)).toList();
    all.forEach(members::add);
    all.reversed().forEach(members::remove);

    assertThat(members.snapshot()).isEmpty();
    assertThat(comparisons).hasValueLessThan(2L * all.size());
  }
}
