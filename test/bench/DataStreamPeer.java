import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.FlatMapFunction;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.TextLineInputFormat;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.util.Collector;

/** Small-then-large on Flink's DataStream API, for the plain workload. One task keeps the file's order. */
public class DataStreamPeer {
  public static class Payment {
    public long account;
    public long time;
    public double amount;
  }

  public static class Parse implements FlatMapFunction<String, Payment> {
    @Override
    public void flatMap(String line, Collector<Payment> payments) {
      if (!Character.isDigit(line.charAt(0))) return;
      int afterAccount = line.indexOf(',');
      int afterTime = line.lastIndexOf(',');
      Payment payment = new Payment();
      payment.account = Long.parseLong(line, 0, afterAccount, 10);
      payment.time = Long.parseLong(line, afterAccount + 1, afterTime, 10);
      payment.amount = Double.parseDouble(line.substring(afterTime + 1));
      payments.collect(payment);
    }
  }

  public static class Detect extends KeyedProcessFunction<Long, Payment, String> {
    private static final long WITHIN_MS = 60_000;
    private ValueState<Long> probedAt;

    @Override
    public void open(OpenContext unused) {
      probedAt = getRuntimeContext().getState(new ValueStateDescriptor<>("probedAt", Long.class));
    }

    @Override
    public void processElement(Payment payment, Context context, Collector<String> alerts) throws Exception {
      Long probe = probedAt.value();
      if (probe != null) {
        probedAt.clear();
        context.timerService().deleteEventTimeTimer(probe + WITHIN_MS);
        boolean isSoon = payment.time - probe < WITHIN_MS;
        if (isSoon && payment.amount > 500) alerts.collect(payment.account + "," + payment.time);
      }
      if (payment.amount >= 1) return;
      probedAt.update(payment.time);
      context.timerService().registerEventTimeTimer(payment.time + WITHIN_MS);
    }

    @Override
    public void onTimer(long expiry, OnTimerContext context, Collector<String> alerts) {
      probedAt.clear();
    }
  }

  public static void main(String[] args) throws Exception {
    StreamExecutionEnvironment flink = StreamExecutionEnvironment.getExecutionEnvironment().setParallelism(1);
    flink.getConfig().enableObjectReuse();
    FileSource<String> lines = FileSource.forRecordStreamFormat(new TextLineInputFormat(), new Path(args[0])).build();
    WatermarkStrategy<Payment> inOrder =
        WatermarkStrategy.<Payment>forMonotonousTimestamps().withTimestampAssigner((payment, unused) -> payment.time);
    flink.fromSource(lines, WatermarkStrategy.noWatermarks(), "lines")
        .flatMap(new Parse())
        .assignTimestampsAndWatermarks(inOrder)
        .keyBy(payment -> payment.account)
        .process(new Detect())
        .print();
    flink.execute();
  }
}
