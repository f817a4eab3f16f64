import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.testkit.TestProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ChargerTest {
  @RegisterExtension
  final TestProcess process = TestProcess.of("[module.charger]", Charger.class).serialize();

  @Test
  void givesTwoPercentAMinute() {
    assertThat(
            process
                .bus()
                .request("charger.reserve", new Charger.Reservation(20), Charger.Slot.class))
        .isEqualTo(new Charger.Slot(40));
  }
}
