import dev.caryatid.testkit.Probe;
import dev.caryatid.testkit.TestProcess;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ShopTest {
  @RegisterExtension
  final TestProcess process = TestProcess.of("[module.shop]", Shop.class).serialize();

  @Test
  void onlyTheFirstOrderIsPaid() {
    Probe<OrderEvent.Paid> paid = process.probe("orders.*", OrderEvent.Paid.class);
    paid.expect(new OrderEvent.Paid(1, 4200));
    paid.expectNone();
  }
}
