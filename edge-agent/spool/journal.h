#pragma once

#include <string>
#include <string_view>

#include <google/protobuf/message_lite.h>

// Protobuf parses messages laid end to end as one, appending their lists and keeping the last of their other fields.
// A record is such a message behind its length and CRC, which are themselves coded as a field that parsers pass over.
// So a file of records is a valid message after every record: sealing it takes no copy and no space, and recovering it
// is cutting off what does not check.
namespace roadweave::agent {

void AppendRecord(const google::protobuf::MessageLite& part, std::string& journal);

// With its header. 0 if it is damaged or cut short.
std::size_t FirstRecordSize(std::string_view journal);

// The records before the first damaged one.
std::string_view SoundRecords(std::string_view journal);

}  // namespace roadweave::agent
