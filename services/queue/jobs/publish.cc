#include "services/queue/jobs/publish.h"

#include "services/queue/jobs/revisit.h"
#include "services/queue/jobs/survey.h"
#include "store/segments.h"
#include "store/surveys.h"

namespace roadweave::queue {

void StartMapping(const Context& context, const WindowId& window, const std::vector<SegmentId>& segments) {
  const bool will_be_aligned = QueueRevisits(context, window, segments);
  for (const SegmentId& id : segments) {
    const store::SegmentRecord segment = store::FindSegment(context.sql, id).value();
    if (!segment.thinned) {
      store::SetMadeSurvey(context.sql, id, "", {});
      context.Enqueue(store::kSurveyJob, id);
    }
    if (will_be_aligned && segment.fine && !segment.settled) {
      store::SetAwaitsAlignment(context.sql, id, true);
    } else {
      Publish(context, id);
    }
  }
}

void Publish(const Context& context, const SegmentId& id) {
  store::SetAwaitsAlignment(context.sql, id, false);
  context.Enqueue(store::kPlaceJob, id);
  PlaceSurvey(context, id);
}

}  // namespace roadweave::queue
