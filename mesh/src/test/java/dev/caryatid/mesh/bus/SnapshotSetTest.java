package dev.caryatid.mesh.bus;

import static dev.caryatid.mesh.bus.Members.numbers;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class SnapshotSetTest {
  @Test
  void aSnapshotIsInOrderAndIsMadeOnceForManyChanges() {
    var set = new SnapshotSet<Integer>();
    numbers(5).reversed().forEach(set::add);
    List<Integer> before = set.snapshot();
    set.remove(2);

    assertThat(before).containsExactly(4, 3, 2, 1, 0);
    assertThat(set.snapshot()).containsExactly(4, 3, 1, 0).isSameAs(set.snapshot());
    numbers(5).forEach(set::remove);
    assertThat(set.isEmpty()).isTrue();
    assertThat(set.snapshot()).isEmpty();
  }
}
